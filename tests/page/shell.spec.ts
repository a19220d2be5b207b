/** Settings, earlier runs, and access for everyone. */
import { expect } from "@playwright/test";
import { odds } from "../../www/format";
import { test } from "./app";
import { expectAccessible } from "./audit";

test("probabilities of every size are said in words", () => {
  expect([1, 0.632, 0.05, 1 / 4321, 1.001e-6, 3.235e-8, 1e-9, 2e-20].map(odds)).toEqual([
    "close to certain",
    "about 63 in 100",
    "about 1 in 20",
    "about 1 in 4,300",
    "about 1 in 1 million",
    "about 1 in 31 million",
    "about 1 in 1 billion",
    "about 1 in 5.0 × 10¹⁹",
  ]);
});

test("numbers are read as spreadsheets write them", async ({ app, page }) => {
  await app.fill({ time: " 4500 ", runs: "1E+03", seed: "1e3", confidence: "99.9%" });
  await page.locator("#method").selectOption("crude");
  expect((await app.run()).settings).toMatchObject({
    within: 4500,
    runs: 1000,
    seed: 1000,
    confidence: 0.999,
  });
});

test("a setting that cannot apply is disabled with its reason, and left out", async ({ app, page }) => {
  await app.fill({ effort: 8, depth: 3, runs: 10, importance: "markov" });
  await page.locator("#method").selectOption("crude");
  await expect(page.locator("#effort")).toBeDisabled();
  await expect(page.locator("#effort")).toHaveAccessibleDescription(/never splits/);
  await expect(page.locator("#depth")).toHaveAccessibleDescription(/Only a named distance/);
  expect((await app.run()).settings).toMatchObject({ effort: null, depth: null });
  await page.locator("#method").selectOption("restart");
  await expect(page.locator("#effort")).toHaveValue("8");
});

test("an earlier run stays in the table, and can be restored and repeated", async ({ app, page }) => {
  await app.write("toplevel A; A lambda=1e-4;");
  const first = await app.run();
  const firstShown = await page.locator("#estimate").innerText();
  await app.write("toplevel A; A lambda=2e-4;");
  await expect(page.locator("#stale")).toBeVisible();
  await app.run();
  const rows = page.locator("#history-rows tr");
  await expect(rows).toContainText(["edit 1", firstShown]);
  await rows.last().getByRole("button", { name: "Restore" }).click();
  expect((await app.run()).estimate).toBe(first.estimate);
});

test("the keyboard alone passes through the editor and starts a run", async ({ app, page }) => {
  await page.locator("#example").selectOption("cooling-pumps.dft");
  const text = await app.model();
  await page.keyboard.press("ControlOrMeta+Enter");
  await expect(page.locator("#result")).toHaveAttribute("data-state", "precision");
  await page.keyboard.press("Tab");
  await expect(page.locator("#kind")).toBeFocused();
  expect(await app.model()).toBe(text);
});

test("axe finds no serious violation in either theme", async ({ app, page }) => {
  const audit = (): Promise<void> => expectAccessible(page, "html", ["serious", "critical"]);
  await page.setViewportSize({ width: 1440, height: 900 });
  await audit();
  await app.fill({ runs: 50 });
  await app.run();
  await app.run();
  await app.write("toplevel A; // no A\nB fail~exp(1);");
  await expect(page.locator("#model-problems .error")).toBeVisible();
  await audit();
});
