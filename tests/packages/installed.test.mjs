// Run by scripts/test-packages, in the folder where it has installed the packages.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { availableParallelism } from "node:os";
import { test } from "node:test";
import { chromium } from "@playwright/test";
import { analyse, check, estimate, Refusal } from "zonesplit";
import * as threaded from "zonesplit/threads";

/** The probability that twin-spares fails within 4500, from a long independent simulation. */
const TWIN_SPARES = 3.235e-8;
const model = readFileSync("twin-spares.dft", "utf8");
const settings = { within: 4500, seed: 1 };
const inNode = await estimate(model, settings);

const digits = ({ estimate, lower, upper, runs }) => [estimate, lower, upper, runs];

test("the npm package estimates twin-spares in Node", () => {
  assert.ok(Math.abs(inNode.estimate / TWIN_SPARES - 1) < 0.1, JSON.stringify(inNode));
  assert.equal(inNode.stop, "precision");
});

for (const route of ["from-crate", "from-git"]) {
  test(`the command installed ${route} gives the same digits`, () => {
    const flags = "run twin-spares.dft --within 4500 --seed 1 --json".split(" ");
    assert.deepEqual(digits(JSON.parse(execFileSync(`${route}/bin/zonesplit`, flags))), digits(inNode));
  });
}

test("so do its threads in Node", async () => {
  assert.equal(await threaded.threads(), availableParallelism());
  assert.deepEqual(digits(await threaded.estimate(model, settings)), digits(inNode));
  await assert.rejects(threaded.estimate("toplevel A;", settings), Refusal);
});

test("its threads start in a worker of an isolated page, and not on the page's own thread", async (context) => {
  const entry = "/node_modules/zonesplit/package/threads.js";
  const worker = `import { estimate, threads } from "${entry}";
    onmessage = async ({ data }) => postMessage([await threads(), await estimate(...data)]);`;
  const server = createServer(({ url }, response) => {
    const type = { js: "text/javascript", wasm: "application/wasm" }[url.split(".").at(-1)] ?? "text/html";
    response.writeHead(200, {
      "Content-Type": type,
      "Cross-Origin-Opener-Policy": "same-origin",
      "Cross-Origin-Embedder-Policy": "require-corp",
    });
    response.end(
      url.startsWith("/node_modules/") ? readFileSync(`.${url}`) : url === "/worker.js" ? worker : "",
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM_SCRIPT });
  context.after(() => browser.close().then(() => server.close()));
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  const [threads, result] = await page.evaluate(
    (input) =>
      new Promise((resolve) => {
        const worker = new Worker("/worker.js", { type: "module" });
        worker.onmessage = ({ data }) => resolve(data);
        worker.postMessage(input);
      }),
    [model, settings],
  );
  assert.equal(threads, await page.evaluate(() => navigator.hardwareConcurrency));
  assert.deepEqual(digits(result), digits(inNode));
  assert.equal(await page.evaluate(async (entry) => (await import(entry)).threads(), entry), 1);
});

test("so does the npm package on a page, with no bundler", async (context) => {
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM_SCRIPT });
  context.after(() => browser.close());
  const page = await browser.newPage();
  await page.route("**", (route) => {
    const { pathname } = new URL(route.request().url());
    return route.fulfill(
      pathname === "/" ? { body: "", contentType: "text/html" } : { path: `.${pathname}` },
    );
  });
  await page.goto("http://127.0.0.1/");
  const onPage = await page.evaluate(
    async (input) => (await import("/node_modules/zonesplit/package/index.js")).estimate(...input),
    [model, settings],
  );
  assert.deepEqual(digits(onPage), digits(inNode));
});

test("a setting that is undefined takes its default", async () => {
  const loose = { ...settings, method: undefined, confidence: undefined, reading: "zonesplit", runs: 5 };
  assert.deepEqual((await check(model, loose)).problems, []);
  assert.equal((await estimate(model, loose)).confidence, 0.95);
});

test("a signal ends a job with its result so far", async () => {
  const controller = new AbortController();
  const onProgress = ({ runs }) => runs > 0 && controller.abort();
  const result = await estimate(
    model,
    { ...settings, runs: 1e14 },
    { signal: controller.signal, onProgress },
  );
  assert.ok(result.stop === "cancelled" && result.runs > 0);
});

test("an analysis has the estimate's digits, its curve and its failing runs", async () => {
  const { result, curve, failingRuns } = await analyse(model, settings);
  assert.deepEqual(digits(result), digits(inNode));
  assert.deepEqual([curve.length, curve.at(-1).time], [40, 4500]);
  assert.ok(Math.abs(curve.at(-1).estimate / result.estimate - 1) < 1e-9);
  assert.ok(failingRuns.length > 0);
  for (const { end, lanes } of failingRuns) assert.ok(end <= 4500 && lanes[0].spans.at(-1).state === "down");
});

test("an exact curve follows the closed form, and unavailability has none", async () => {
  const lamp = "toplevel Lamp; Lamp lambda=1e-3;";
  const { curve } = await analyse(lamp, { within: 100 });
  assert.equal(curve.length, 40);
  for (const { time, estimate } of curve)
    assert.ok(Math.abs(estimate / -Math.expm1(-time / 1000) - 1) < 1e-6);
  assert.deepEqual((await analyse(lamp, { at: 100 })).curve, []);
});

test("a check says what a model declares", async () => {
  const { summary, language, constants } = await check("param x; toplevel A; A lambda=x;", {
    constants: { x: 2 },
  });
  assert.match(summary, /top event/);
  assert.deepEqual([language, constants], ["kepler", [{ name: "x", value: 2 }]]);
});

test("errors in a model or a setting are refused with their cause", async () => {
  const broken = "toplevel A;\nA fail~uniform(5, 2);";
  assert.equal((await check(broken)).problems[0].place.line, 2);
  await assert.rejects(
    estimate(broken, settings),
    (error) => error instanceof Refusal && /^2:/.test(error.message),
  );
  await assert.rejects(estimate(model, { within: 1, precison: 0.1 }), /no setting `precison`/);
  await assert.rejects(analyse(model, { within: 1, precison: 0.1 }), Refusal);
  await assert.rejects(check(model, { precison: 0.1 }), Refusal);
  await assert.rejects(estimate(model, { within: 1, runs: 2n ** 60n }), /`runs` is too large/);
  await assert.rejects(estimate(Buffer.from(model), settings), TypeError);
});

test("it answers the long-run measures", async () => {
  const result = await estimate("toplevel A; A lambda=0.25;", { mttf: true });
  assert.ok(result.unit === "time" && Math.abs(result.estimate - 4) < 1e-9, JSON.stringify(result));
});
