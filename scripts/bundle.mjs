// Bundles www/, the examples and the manual into the site: Trunk's staging folder in a hook, or else dist/.
import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, rename, writeFile } from "node:fs/promises";
import { build } from "esbuild";
import { buildManual, release } from "./manual.mjs";
import { buildServiceWorker } from "./service-worker.mjs";

const staging = process.env.TRUNK_STAGING_DIR;
const site = staging ?? "dist";

/** Supplies the module "example-files": the text of each model in examples/, by file name. */
const exampleFiles = {
  name: "example-files",
  setup(bundler) {
    bundler.onResolve({ filter: /^example-files$/ }, ({ path }) => ({ path, namespace: "examples" }));
    bundler.onLoad({ filter: /./, namespace: "examples" }, async () => {
      const files = {};
      for (const name of (await readdir("examples"))
        .filter((name) => /\.(dft|modest|sa)$/.test(name))
        .sort()) {
        files[name] = await readFile(`examples/${name}`, "utf8");
      }
      return { contents: JSON.stringify(files), loader: "json" };
    });
  },
};

if (staging) {
  // The types that Rust generated are for the type checker, not for visitors.
  await mkdir("www/generated", { recursive: true });
  await rename(`${staging}/threaded/zonesplit.d.ts`, "www/generated/zonesplit.d.ts");
} else if (existsSync("dist/threaded")) {
  const page = await readFile("index.html", "utf8");
  await writeFile("dist/index.html", page.replace(/<link data-trunk[^>]*>/g, ""));
} else {
  console.error("dist/ holds no WebAssembly yet: run make site first");
  process.exit(1);
}

await buildManual(site);

await build({
  entryPoints: {
    main: "www/main.ts",
    worker: "www/engine/worker.ts",
    style: "www/style.css",
    "manual/style": "www/manual/pages.css",
  },
  outdir: site,
  bundle: true,
  format: "esm",
  target: "es2022",
  minify: true,
  sourcemap: true,
  define: { RELEASE: JSON.stringify(release) },
  plugins: [exampleFiles],
  logLevel: "warning",
});

await buildServiceWorker(site);
