import { readFile } from "node:fs/promises";
import { expect, type Page } from "@playwright/test";
import { expectAccessible } from "./audit";
import { AWKWARD, test } from "./visitor";

/** The answer is 0.02 + 0.001 − 0.02 × 0.001, of which the pair's 0.02 is 95.3%. */
const PUMPS = {
  name: "pumps.dft",
  text: `toplevel Top;
Top or Pumps Valve;
Pumps and "<b>A</b>" B;
"<b>A</b>" prob=0.1;
B prob=0.2;
Valve prob=0.001;`,
  settings: {},
};

const openWhy = (page: Page): Promise<void> => page.getByRole("tab", { name: "Why" }).click();

test("causes are ranked, colour the tree, light up, and go with an edit", async ({ visitor, page }) => {
  const node = (name: string) => page.locator(`.tree-node[data-name="${name}"]`);
  await visitor.open(PUMPS);
  await visitor.run();
  await node("Pumps").press("Space");
  await expect(node("B")).toHaveCount(0);
  await openWhy(page);
  const causes = page.locator(".why-cause");
  await expect(causes).toHaveText([/<b>A<\/b>.* 95\.3%/, /Valve 4\.77%/]);
  await expect(page.locator("#why-causes")).toContainText("2 minimal cut sets");
  await expect(page.locator("#why-ranking option")).toHaveCount(5);
  await page.getByLabel("Importance measure").selectOption("Birnbaum");
  await expect(page.locator(".why-chart li")).toHaveText(["Valve0.980", "<b>A</b>0.200", "B0.0999"]);

  await causes.first().press("Enter");
  await expect(page.locator(".cm-lit")).toHaveText([/<b>A<\/b>/, /^B/]);
  await expectAccessible(page, "#view-why");
  await visitor.press("Show in the tree");
  await expect(page.locator(".tree-node.lit .tree-name")).toHaveText(["<b>A</b>", "B"]);
  await expect(node("Pumps")).toHaveAttribute("data-heat", "4");
  await expect(node("Valve")).toHaveAttribute("data-heat", "2");
  await expectAccessible(page, "#tree-legend");
  // The audit leaves the page dark, and paper is white.
  const picture = await visitor.export("Tree");
  expect(picture).toMatch(/^<svg[^>]*><rect[^>]* fill="#fff(fff)?"/);
  expect(picture).toMatch(/share of the answer.*≥ 50%.*Cut set/s);

  await page.getByLabel("Model text").press("Space");
  await expect(page.locator("[data-heat], .lit, .cm-lit, .why-cause")).toHaveCount(0);
  await openWhy(page);
  await expect(page.locator(".why .empty")).toContainText("has changed");
});

test("Export explains a simulated run, and its report holds the run's digits", async ({ visitor, page }) => {
  await visitor.open(AWKWARD);
  const { estimate } = await visitor.run();
  expect(JSON.parse(await visitor.export("Causes and importance as JSON")).estimate).toBe(estimate);
  const report = await visitor.export("Printable report as HTML");
  expect(report).toContain("&lt;b&gt;pump&lt;/b&gt;");
  expect(report).toContain(`${visitor.host.url}#`);
  await openWhy(page);
  await expect(page.locator("#why-what-if")).toContainText(/Halve the repair time of .* falls by/);
  await expect(page.locator("#why-ranking option", { hasText: "Elasticity" })).toHaveCount(2);
  const download = page.waitForEvent("download");
  await visitor.press("Save CSV");
  expect(await readFile(await (await download).path(), "utf8")).toContain("\ncut-set,1,");
});

test("Stop and an edit each end an explanation, and free Run", async ({ visitor, page }) => {
  // The run ends at its number of runs, and the explanation goes on for that precision.
  await visitor.open({ ...AWKWARD, settings: { ...AWKWARD.settings, precision: 1e-9 } });
  await visitor.run();
  // Both in one task, so that the explanation cannot end first.
  await page.evaluate(() => {
    document.getElementById("tab-why")?.click();
    document.querySelector<HTMLElement>(".why-head button")?.click();
  });
  await expect(page.locator("#why-status")).toContainText("Stopped early");
  await expect(visitor.runButton).toBeEnabled();
  await visitor.press("Start again");
  await page.getByLabel("Model text").press("Space");
  await expect(visitor.runButton).toBeEnabled();
  await expect(page.locator(".why .empty")).toContainText("has changed");
});
