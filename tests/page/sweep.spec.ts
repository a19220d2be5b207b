import { readFile } from "node:fs/promises";
import { expect, type Page } from "@playwright/test";
import type { SweepReport } from "../../www/engine/protocol";
import { expectAccessible } from "./audit";
import { test } from "./visitor";

/** Down by time t with probability (1 − exp(−rate · t))². */
const PAIR = {
  name: "<b>&pair.dft",
  text: "toplevel Both; param rate; Both and A B; A lambda=rate; B lambda=rate;",
  settings: { within: 1, seed: 9, constants: { rate: 0.1 } },
};

async function start(page: Page, name: string, values: string): Promise<void> {
  await page.getByRole("tab", { name: "Sweep" }).click();
  await page.getByRole("combobox", { name: "Vary" }).selectOption({ label: name });
  await page.getByRole("textbox", { name: "Values" }).fill(values);
  await page.getByRole("button", { name: "Sweep" }).click();
}

async function save(page: Page, kind: string): Promise<string> {
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: `Save ${kind}` }).click();
  return readFile(await (await download).path(), "utf8");
}

test("a sweep fills its plot and table, and saves them", async ({ visitor, page }) => {
  await visitor.open(PAIR);
  await start(page, "rate", "1..2");
  await expect(page.locator(".sweep .error")).toContainText("number of points");
  await start(page, "The time", "");
  await expect(page.locator("#sweep-status")).toHaveText("Done: 10 of 10 answered");
  await expect(page.locator(".sweep-plot svg:visible circle")).toHaveCount(10);
  await expectAccessible(page, "#view-sweep");

  const { points }: SweepReport = JSON.parse(await save(page, "JSON"));
  for (const { value, estimate } of points)
    expect((estimate ?? 0) / Math.expm1(-0.1 * value) ** 2).toBeCloseTo(1, 8);
  expect(await save(page, "CSV")).toContain("\nwithin,0.3,done,");
  expect(await save(page, "SVG")).toContain("&lt;b&gt;&amp;pair.dft");
});

test("Stop keeps the finished points, and a refused one says why", async ({ visitor, page }) => {
  await visitor.open({ ...PAIR, settings: { ...PAIR.settings, method: "crude" } });
  await start(page, "rate", "-1, 1, 1e-9, 2");
  await expect(page.locator(".sweep-table .is-running")).toContainText("1e-9");
  await expect(visitor.runButton).toBeDisabled();
  await visitor.press("Stop");
  await expect(page.locator("#sweep-status")).toHaveText("Stopped: 1 of 4 answered, with seed 9");
  await expect(page.locator(".sweep-table .is-refused")).toContainText("must be 0 or more");
  await expect(page.locator(".sweep-plot svg:visible circle")).toHaveCount(1);
});
