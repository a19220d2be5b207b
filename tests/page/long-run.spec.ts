/** The questions that take no time. */
import { expect } from "@playwright/test";
import { test } from "./app";

const PAIR = "toplevel T; T and A B; A lambda=1e-3 repair=1; B lambda=1e-3 repair=1; C rbox fcfs A B;";

test("the example of proof tests gives a share of time, and down time a year", async ({ app, page }) => {
  await page.locator("#example").selectOption("proof-tests.dft");
  await expect(page.locator("#kind")).toHaveValue("long_run");
  await expect(page.locator("#time")).toBeHidden();
  expect(await app.run()).toMatchObject({ exact: true, unit: "share-of-time" });
  await expect(page.locator("#question")).toContainText("the share of time that the top event NoTrip holds");
  await expect(page.locator("#odds")).toHaveText("That is about 1 of every 9,000 units of time.");
  await page.locator("#time-unit").selectOption("hours");
  await expect(page.locator("#odds")).toContainText("59 minutes a year");
});

test("a frequency and a mean time have their units, and a link carries them", async ({ app, page }) => {
  await app.write(PAIR);
  await page.locator("#kind").selectOption("frequency");
  expect((await app.run()).estimate / (2e-6 / 1.002002)).toBeCloseTo(1, 9);
  await expect(page.locator("#odds")).toContainText("failures per unit of time: one in about 500,000");

  await page.locator("#kind").selectOption("mttf");
  await page.locator("#time-unit").selectOption("hours");
  await app.fill({ runs: 400 });
  const result = await app.run();
  expect(result.estimate / 501_500).toBeCloseTo(1, 0);
  await expect(page.locator("#odds")).toContainText("years");

  await page.getByRole("button", { name: "Share", exact: true }).click();
  const link = await page.getByRole("dialog").getByRole("textbox").inputValue();
  await page.goto("about:blank");
  await page.goto(link);
  await expect(page.locator("#kind")).toHaveValue("mttf");
  await app.run();
  await expect(page.locator(".claim")).toContainText("Reproduced digit for digit");
});

test("an infinite mean time is said to be so", async ({ app, page }) => {
  await app.write("toplevel T; T pand A B; A lambda=1; B lambda=1;");
  await page.locator("#kind").selectOption("mttf");
  await app.runButton.click();
  await expect(page.locator("#run-problems")).toContainText("is infinite");
});
