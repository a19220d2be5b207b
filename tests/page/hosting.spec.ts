/** The site on a host that sends no special headers. */
import { execFileSync } from "node:child_process";
import { cp, readdir, readFile, writeFile } from "node:fs/promises";
import { expect, type Page } from "@playwright/test";
import { serve } from "./host";
import { AWKWARD, digits, test } from "./visitor";

test.use({ isolated: false, serviceWorkers: "allow" });

function cacheNames(page: Page): Promise<string[]> {
  return page.evaluate(() => caches.keys());
}

test("a first visit gets threads, keeps its link, stays at home, and then works offline", async ({
  visitor,
  page,
  context,
}) => {
  const requested: string[] = [];
  context.on("request", (request) => requested.push(request.url().replace(/^blob:/, "")));
  await visitor.open(AWKWARD);
  await expect(page.locator("#threads")).toHaveText("2 threads");
  const online = await visitor.run();
  const files = visitor.host.sent.map(({ file }) => file);
  expect(files.filter((file) => file.endsWith(".wasm"))).toEqual(["threaded/zonesplit_bg.wasm"]);
  expect(new Set(requested.map((url) => new URL(url).origin))).toEqual(
    new Set([new URL(visitor.host.url).origin]),
  );
  expect(files.filter((file) => file.startsWith("manual/"))).toEqual([]);
  await visitor.press("Syntax");
  const pages = (await readdir("dist/manual")).filter((file) => !file.endsWith(".map"));
  const isKept = (files: string[]) =>
    Promise.all(files.map(async (file) => Boolean(await caches.match(`manual/${file}`))));
  await expect.poll(() => page.evaluate(isKept, pages)).not.toContain(false);

  visitor.host.close();
  await page.goto(`${visitor.host.url}manual/theory.html`);
  await expect(page.locator("math").first()).toBeVisible();
  await page.goto("about:blank");
  await visitor.open(AWKWARD);
  await expect(page.locator("#threads")).toHaveText("2 threads");
  expect(digits(await visitor.run())).toEqual(digits(online));
});

/** Makes a copy of the site another release, whose script begins with `code`. */
async function publish(site: string, code: string): Promise<void> {
  // To copy over an earlier release would publish dist/ itself for a moment.
  await cp("dist", site, { recursive: true, force: false });
  await writeFile(`${site}/main.js`, code + (await readFile("dist/main.js", "utf8")));
  const script =
    'import("./scripts/service-worker.mjs").then((it) => it.buildServiceWorker(process.argv[1]))';
  execFileSync(process.execPath, ["-e", script, site]);
}

/** Asks again and again, since a request may be merged with one that is already under way. */
const SEEK_UPDATE = "navigator.serviceWorker.ready.then((it) => void setInterval(() => it.update(), 1000));";

test("a release that takes over while the page loads is not missed", async ({ page }, info) => {
  const site = info.outputPath("site");
  const change = "await new Promise((resolve) => (navigator.serviceWorker.oncontrollerchange = resolve));";
  await publish(site, `if (navigator.serviceWorker.controller) { document.title = "loading"; ${change} }`);
  const host = await serve(false, site);
  await page.goto(host.url);
  await expect(page).toHaveTitle("loading");
  await publish(site, 'document.title = "second";');
  await page.evaluate(SEEK_UPDATE).catch(() => {});
  await expect(page).toHaveTitle("second");
  host.close();
});

test("a new release replaces the cached one, and waits for a page that is in use", async ({ page }, info) => {
  const site = info.outputPath("site");
  const release = (name: string) => publish(site, `document.title = "${name}";`);
  await release("first");
  const host = await serve(false, site);
  await page.goto(host.url);
  await expect(page.locator("#threads")).toContainText("thread");
  const first = await cacheNames(page);

  await release("second");
  // The page may reload by itself at any moment from here on.
  await page.reload().catch(() => {});
  await page.evaluate(SEEK_UPDATE).catch(() => {});
  await expect(page).toHaveTitle("second");
  await expect.poll(() => cacheNames(page)).toEqual([expect.not.stringContaining(first[0] ?? "")]);

  await page.keyboard.press("Tab");
  await release("third");
  await page.evaluate(SEEK_UPDATE);
  await expect(page.locator("#notices")).toContainText("new release");
  await expect(page).toHaveTitle("second");
  await page.getByRole("button", { name: "Reload" }).click();
  await expect(page).toHaveTitle("third");
  host.close();
});

test("a browser without service workers runs on one thread", async ({ visitor, page }) => {
  await page.addInitScript(() => Reflect.deleteProperty(Navigator.prototype, "serviceWorker"));
  await visitor.open(AWKWARD);
  await expect(page.locator("#threads")).toHaveText("1 thread");
  expect((await visitor.run()).runs).toBe(AWKWARD.settings.runs);
});
