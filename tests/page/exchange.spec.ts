/** Files in Open-PSA XML and Storm's JSON, and the gates and settings that they need. */
import { readFileSync } from "node:fs";
import { expect, type Locator, type Page } from "@playwright/test";
import { test } from "./app";

const TANK = readFileSync("tests/exchange/tank.xml", "utf8");
const PUMPS = readFileSync("tests/exchange/pumps.json", "utf8");

function node(page: Page, name: string): Locator {
  return page.locator(`.tree-node[data-name="${name}"]`);
}

test("an Open-PSA file is drawn, and runs without a time", async ({ app, page }) => {
  await app.open("tank.xml", TANK);
  await expect(page.locator("#summary")).toContainText("top event Overflow");
  await expect(page.locator(".tok-comment")).toContainText("P(Overflow)");
  await expect(page.locator("#time")).toHaveValue("");
  await page.getByRole("tab", { name: "Tree" }).click();
  await expect(node(page, "Overflow#1")).toContainText("NOT");
  await app.fill({ precision: 1, seed: 1 });
  expect((await app.run()).estimate / 0.045).toBeCloseTo(1, 1);
});

test("one of several roots is chosen as the top event", async ({ app, page }) => {
  await app.open("tank.xml", TANK.replace('<gate name="NoRelief"/>', ""));
  await expect(page.locator("#model-problems")).toContainText("2 gates could be the top event");
  await app.fill({ top: "NoRelief", precision: 1, seed: 1 });
  await expect(page.locator("#summary")).toContainText("top event NoRelief");
  expect((await app.run()).estimate / 0.6).toBeCloseTo(1, 1);
  await expect(page.locator("#question")).toContainText("top event NoRelief");
});

test("a dropped file in Storm's JSON is drawn and run", async ({ app, page }) => {
  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], "pumps.json"));
    return transfer;
  }, PUMPS);
  await page.dispatchEvent("body", "drop", { dataTransfer });
  await expect(page.locator("#summary")).toContainText("top event Pumps");
  await expect(page.locator(".tok-keyword")).toHaveCount(0);
  await page.getByRole("tab", { name: "Tree" }).click();
  await expect(node(page, "Reserve")).toBeVisible();
  await app.fill({ time: 2, precision: 1, seed: 1 });
  expect((await app.run()).estimate / (1 - 2 / Math.E)).toBeCloseTo(1, 1);
});

test("Kepler's negating gates are coloured and drawn", async ({ app, page }) => {
  await app.write("toplevel T; T xor G H; G nand A B; H nor A N; N not B; A prob=0.5; B prob=0.5;");
  await page.getByRole("tab", { name: "Tree" }).click();
  for (const [name, gate] of Object.entries({ T: "xor", G: "nand", H: "nor", N: "not" })) {
    await expect(page.locator(".tok-keyword", { hasText: gate })).toBeVisible();
    await expect(node(page, name)).toContainText(gate.toUpperCase());
  }
});
