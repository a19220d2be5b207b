// Renders docs/ as the site's manual: one static page for each file, with formulas as MathML.
import { copyFile, mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { posix } from "node:path";
import { Marked } from "marked";
import { gfmHeadingId } from "marked-gfm-heading-id";
import temml from "temml";

const read = async (path) => (await readFile(path, "utf8")).replaceAll("\r\n", "\n");

export const release = (await read("Cargo.toml")).match(/^version = "(.*)"/m)[1];

/** The address of each source's page. */
const PAGES = new Map([
  ["README.md", "index.html"],
  ["CITATION.cff", "index.html#release"],
  ["CONTRIBUTING.md", "contributing.html"],
  ["www/package/README.md", "npm.html"],
  ...(await readdir("docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => [`docs/${name}`, name.replace(/md$/, "html")]),
]);

const formula = (tex, displayMode) => temml.renderToString(tex, { displayMode, throwOnError: true });

/** As on GitHub, the dollars hug the formula. */
const inlineMath = {
  name: "math",
  level: "inline",
  start: (text) => text.indexOf("$"),
  tokenizer(text) {
    const [raw, tex] = /^\$(?!\s)([^$`]+)(?<!\s)\$(?!\w)/.exec(text) ?? [];
    return raw && { type: "math", raw, tex };
  },
  renderer: ({ tex }) => formula(tex, false),
};

function render(source, markdown) {
  const renderer = {
    code: ({ lang, text }) => lang === "math" && `<div class="wide">${formula(text, true)}</div>`,
    link({ href, tokens }) {
      const label = this.parser.parseInline(tokens);
      if (/^https?:/.test(href)) return `<a href="${href}" target="_blank" rel="noreferrer">${label}</a>`;
      const [path, anchor = ""] = href.split(/(?=#)/);
      if (path.startsWith("#")) return false;
      const page = PAGES.get(posix.join(posix.dirname(source), path));
      // The site does not hold the repository's other files.
      return page ? `<a href="${page}${anchor}">${label}</a>` : label;
    },
  };
  return new Marked(gfmHeadingId(), { extensions: [inlineMath], renderer })
    .parse(markdown)
    .replaceAll("<table>", '<div class="wide"><table>')
    .replaceAll("</table>", "</table></div>")
    .replace(/<(pre|div class="wide")>/g, '<$1 tabindex="0">');
}

/** The README's list of pages and its credits, and how to cite this release. */
async function contents() {
  const [, sections] = (await read("README.md")).split("## Documentation\n");
  const citation = `\`\`\`\n${await read("CITATION.cff")}\`\`\``;
  const about = `This is zonesplit ${release}. Every result and share link names the release that computed it.`;
  return ["# Manual", sections, "## Release", about, citation].join("\n\n");
}

function page(article) {
  const title = article.match(/<h1.*?>(.*?)<\/h1>/)[1].replace(/<.*?>/g, "");
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · zonesplit</title>
<link rel="icon" href="../icon.svg">
<link rel="stylesheet" href="style.css">
<script>document.documentElement.classList.toggle("framed", window !== top)</script>
<nav aria-label="Manual">
<a href="../"><img src="../icon.svg" alt="" width="22" height="22">zonesplit</a>
<a href="index.html">Contents</a>
<a href="tutorial.html">Tutorial</a>
<a href="theory.html">Theory</a>
</nav>
<main>
${article}</main>
</html>
`;
}

export async function buildManual(site) {
  await rm(`${site}/manual`, { recursive: true, force: true });
  await mkdir(`${site}/manual`);
  for (const name of await readdir("docs")) {
    if (name.endsWith(".svg")) await copyFile(`docs/${name}`, `${site}/manual/${name}`);
  }
  for (const [source, file] of PAGES) {
    if (!source.endsWith(".md")) continue;
    const markdown = source === "README.md" ? await contents() : await read(source);
    await writeFile(`${site}/manual/${file}`, page(render(source, markdown)));
  }
}
