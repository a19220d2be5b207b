import { expect } from "@playwright/test";
import { test } from "./app";

const BROKEN = `// 𝜆 takes two UTF-16 units
toplevel "Plant";
"Plant" and "Valve" "<b>pump</b>";
"Valve" fail~exponential(0.5);
`;

test("a broken model gets its message beside the untouched text, and runs once corrected", async ({
  app,
  page,
}) => {
  await app.write(BROKEN);
  await app.runButton.click();
  await expect(page.locator("#result")).toHaveAttribute("data-state", "failed");
  const problem = page.locator("#model-problems .error");
  await expect(problem).toContainText("line 3, column 21");
  await expect(problem).toContainText("<b>pump</b>");
  await expect(page.locator(".cm-lintRange-error")).toHaveText('"<b>pump</b>"');
  expect(await app.model()).toBe(BROKEN);

  await problem.getByRole("button").click();
  expect(await app.selection()).toBe('"<b>pump</b>"');

  await app.write(`${BROKEN}"<b>pump</b>" fail~exponential(0.5);`);
  await expect(problem).toHaveCount(0);
  await app.fill({ time: 2, precision: 1, seed: 1 });
  const { estimate } = await app.run();
  expect(Math.abs(estimate / (1 - Math.exp(-1)) ** 2 - 1)).toBeLessThan(0.02);
});

test("each mistyped setting is refused with its cause", async ({ app, page }) => {
  for (const [field, typed, message] of [
    ["time", "4,500", "the time 4,500 has a comma"],
    ["time", "soon", "the time soon is not a number"],
    ["time", "1e999", "too large"],
    ["time", "", "the time is missing"],
    ["time", "-1", "0 or more"],
    ["precision", "150", "between 0% and 100%"],
    ["runs", "0", "at least 1"],
    ["seed", "1.5", "whole number"],
  ] as const) {
    await app.fill({ time: 4500, precision: "", runs: "", [field]: typed });
    await app.runButton.click();
    await expect(page.locator("#run-problems")).toContainText(message);
    await expect(page.locator(`#${field}`)).toHaveValue(typed);
  }
});

test("a crashed worker is replaced and the text kept", async ({ app, page }) => {
  const text = `${await app.model()}// edited`;
  await app.write(text);
  await app.startEndlessRun();
  const coordinator = page.workers().find((worker) => worker.url().endsWith("/worker.js"));
  await coordinator?.evaluate(() => {
    setTimeout(() => reportError(new Error("out of order")), 50);
  });
  await expect(page.locator("#run-problems")).toContainText("out of order");
  expect(await app.model()).toBe(text);

  await app.fill({ runs: 20 });
  expect((await app.run()).runs).toBe(20);
});

test("one thread takes over where shared memory is refused", async ({ app, page }) => {
  await page.route("**/worker.js", async (route) => {
    const response = await route.fetch();
    const refuse = "WebAssembly.Memory = function () { throw new RangeError('no room'); };";
    await route.fulfill({ response, body: refuse + (await response.text()) });
  });
  await page.reload();
  await expect(page.locator("#threads")).toHaveText("1 thread");
  await app.fill({ runs: 20 });
  expect((await app.run()).runs).toBe(20);
});

test("a start that hangs is tried again, and then one thread takes over and says so", async ({
  app,
  page,
}) => {
  await app.fill({ runs: 20, seed: 1 });
  const { estimate } = await app.run();
  await page.route("**/workerHelpers*", async (route) => {
    const response = await route.fetch();
    // The coordinator imports this script. The pool's threads run a fetched copy, and here never answer.
    await route.fulfill(route.request().resourceType() === "fetch" ? { response, body: "" } : { response });
  });
  await page.clock.install();
  let threads = 0;
  page.on("worker", (worker) => {
    if (worker.url().startsWith("blob:")) threads++;
  });
  await page.reload();
  for (const [started, wait] of [
    [2, 25_000],
    [4, 45_000],
  ] as const) {
    await expect.poll(() => threads).toBe(started);
    await page.clock.runFor(wait);
  }
  await expect(page.locator("#threads")).toHaveText("1 thread");
  await expect(page.locator("#notices")).toContainText("Threads did not start");
  await app.fill({ runs: 20, seed: 1 });
  expect((await app.run()).estimate).toBe(estimate);
});

test("a long list of problems starts short, and unfolds", async ({ app, page }) => {
  const missing = Array.from({ length: 30 }, (_, index) => `Missing${index}`);
  await app.write(`toplevel Top; Top or ${missing.join(" ")};`);
  const errors = page.locator("#model-problems .error");
  await expect(errors).toHaveCount(20);
  await page.getByRole("button", { name: "Show 10 more" }).press("Enter");
  await expect(errors).toContainText(missing);
  await expect(errors.nth(20).getByRole("button")).toBeFocused();
});
