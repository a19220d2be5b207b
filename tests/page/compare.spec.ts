import { readFile } from "node:fs/promises";
import { expect, type Page } from "@playwright/test";
import type { Report } from "../../www/engine/protocol";
import { expectAccessible } from "./audit";
import { test } from "./visitor";

/** Down by time 1 with probability (1 − exp(−0.1))². */
const PAIR = {
  name: "<b>&pair.dft",
  text: "toplevel Both; Both and A B; A lambda=0.1; B lambda=0.1;",
  settings: { within: 1, seed: 9 },
};

async function start(page: Page, seconds: string, only: string): Promise<void> {
  await page.getByRole("tab", { name: "Compare" }).click();
  await page.getByLabel("Seconds each").fill(seconds);
  await page.getByLabel("Only").fill(only);
  await page.getByRole("button", { name: "Compare" }).click();
}

async function save(page: Page, kind: string): Promise<string> {
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: `Save ${kind}` }).click();
  return readFile(await (await download).path(), "utf8");
}

test("a comparison fills its table and chart, and saves them", async ({ visitor, page }) => {
  await visitor.open(PAIR);
  await start(page, "3", "crude, timed+fe8");
  await expect(page.locator("#compare-status")).toHaveText("Done: by time 1, with seed 9");
  await expect(page.locator(".compare-table .is-done")).toHaveCount(3);
  await expect(page.locator(".compare-chart text", { hasText: "timed+resample" })).toBeVisible();
  await expect(page.locator(".compare-chart text").first()).toHaveText(PAIR.name);

  const report: Report = JSON.parse(await save(page, "JSON"));
  // Rows get processor time, so how precise they become depends on the machine.
  for (const { estimate, lower, upper } of report.rows) {
    const error = Math.abs((estimate ?? 0) / 9.0559e-3 - 1);
    expect(error).toBeLessThan(Math.min(0.3, 0.01 + (1.2 * ((upper ?? 1) - (lower ?? 0))) / 9.0559e-3));
  }
  expect(await save(page, "CSV")).toContain("\ntimed+resample/fe8,timed+resample,done,");
  expect(await save(page, "SVG")).toContain("&lt;b&gt;&amp;pair.dft");
});

test("a comparison keeps Run waiting, and Stop keeps what is known", async ({ visitor, page }) => {
  await visitor.open(PAIR);
  await start(page, "1e5", "");
  await expect(page.locator(".compare-table .is-running")).toContainText(/crude0\.009/);
  await expect(visitor.runButton).toBeDisabled();
  await visitor.press("Stop");
  await expect(page.locator("#compare-status")).toContainText("Stopped");
  await expect(page.locator(".compare-table .is-cancelled")).toContainText("not scored");
  await expect(page.locator(".compare-table .is-skipped").last()).toContainText("not run");
  expect((await visitor.run()).estimate / 9.0559e-3).toBeCloseTo(1, 3);
});

test("what does not apply, and what is mistyped, gets its reason", async ({ visitor, page }) => {
  const text = `module Coin x: [0..1]; c: clock; [] x == 0 @ c -> (x' = 1) & (c' = uniform(1, 2)); endmodule
properties P(true U x == 1) endproperties`;
  await visitor.open({ name: "coin.sa", text, settings: {} });
  await expect(page.locator("#summary")).toContainText("IOSA");
  await start(page, "1", "fe9");
  await expect(page.locator(".compare .error")).toContainText("no configuration matches fe9");
  await start(page, "0,5", "");
  await expect(page.locator(".compare .error")).toContainText("has a comma");
  await start(page, "20", "timed-age/fe8");
  await expect(page.locator(".compare-table .is-refused")).toContainText("needs a time bound");
});

test("a comparison is accessible in both themes", async ({ visitor, page }) => {
  const audit = (): Promise<void> => expectAccessible(page, "#view-compare");
  await visitor.open(PAIR);
  await start(page, "0,5", "");
  await expect(page.locator(".compare .error")).toBeVisible();
  await audit();
  await start(page, "1", "crude, timed+fe8");
  await expect(page.locator("#compare-status")).toContainText("Done");
  await expect(page.locator(".compare-chart svg")).toBeVisible();
  await audit();
  await start(page, "1e5", "crude, timed+fe8");
  await expect(page.locator(".compare-table .is-running")).toBeVisible();
  await audit();
  await visitor.press("Stop");
  await expect(page.locator("#compare-status")).toContainText("Stopped");
  await audit();
});
