import { expect } from "@playwright/test";
import { expectAccessible } from "./audit";
import { AWKWARD, test } from "./visitor";

test("the timeline shows each sample's overlapping outages", async ({ visitor, page }) => {
  await visitor.open(AWKWARD);
  await visitor.run();
  const picture = await visitor.showFailingRuns();
  const panel = page.locator("#view-how");
  for (const text of ["<b>pump</b>", "$(date)", "=1+1", "under repair", "magnified"]) {
    await expect(picture).toContainText(text);
  }
  await expect(panel.locator("b")).toHaveCount(0);
  const steps = panel.getByRole("listitem");
  await expect(steps).toHaveText([
    /is under repair from/,
    /is waiting for repair from/,
    /^=1\+1 is down from/,
  ]);

  const first = await steps.last().textContent();
  await panel.getByRole("radio", { name: "1" }).press("ArrowRight");
  await expect(steps.last()).not.toHaveText(first ?? "");
});

test("the curve can be read by keyboard, and follows the closed form", async ({ visitor, page }) => {
  const text = "toplevel Lamp; Lamp fail~exponential(1e-3);";
  await visitor.open({ name: "lamp.dft", text, settings: { within: 2000, runs: 400_000, seed: 1 } });
  await visitor.run();
  await page.getByRole("tab", { name: "When" }).click();
  await expect(page.locator("#view-when .band")).toBeVisible();
  for (const [key, time] of [
    ["Home", 50],
    ["ArrowRight", 100],
    ["End", 2000],
  ] as const) {
    await page.getByRole("slider", { name: "Time to read" }).press(key);
    const reading = page.locator("#view-when .reading");
    await expect(reading).toContainText(`By time ${time.toLocaleString("en")}:`);
    const estimate = Number.parseFloat((await reading.innerText()).split(":")[1] ?? "");
    expect(Math.abs(estimate / -Math.expm1(-time / 1000) - 1)).toBeLessThan(0.03);
  }
});

test("where there is no picture, the tabs say why", async ({ visitor, page }) => {
  await visitor.open({ ...AWKWARD, settings: { at: 300, precision: 0.3, seed: 1 } });
  await page.getByRole("tab", { name: "When" }).click();
  await expect(page.locator("#view-when")).toContainText("Press Run");
  await visitor.run();
  await expect(page.locator("#view-when")).toContainText("at any moment up to");

  await visitor.open({
    name: "sturdy.dft",
    text: "toplevel A; A fail~uniform(5, 6);",
    settings: { within: 1 },
  });
  await visitor.runButton.click();
  await expect(page.locator("#view-when")).toContainText("cannot fail");
});

test("the pictures, the claim and the dialogs are accessible in both themes", async ({ visitor, page }) => {
  await visitor.open(AWKWARD);
  await visitor.run();
  await page.goto(await visitor.share());
  await expectAccessible(page, "#claim");
  await visitor.run();
  await expectAccessible(page, "#claim");
  await visitor.showFailingRuns();
  await expectAccessible(page, "#view-how");
  await page.getByRole("tab", { name: "When" }).click();
  await expectAccessible(page, "#view-when");
  for (const name of ["Share", "Export"]) {
    await visitor.press(name);
    await expectAccessible(page, "dialog");
    await page.keyboard.press("Escape");
  }
});
