/** Answers that are solved, wholly or module by module. */
import { expect } from "@playwright/test";
import type { Link } from "../../www/share/link";
import { expectAccessible } from "./audit";
import { digits, test, Visitor } from "./visitor";

/** Either of two like pairs, each a unit with a cold spare, stops the plant. */
const PLANT: Link = {
  name: "plant.dft",
  text: `toplevel Plant; Plant or Left Right;
Left csp A B; A lambda=1e-3; B lambda=1e-3 dorm=0;
Right csp C D; C lambda=1e-3; D lambda=1e-3 dorm=0;`,
  settings: { within: 100, seed: 1 },
};

function plant(time: number): number {
  return 1 - ((1 + time / 1000) * Math.exp(-time / 1000)) ** 2;
}

/** Beside a closed form, a pair whose repairs no chain can express. */
const MIXED: Link = {
  name: "mixed.dft",
  text: `toplevel Top; Top or Fans Pipe; Fans and A B; Pipe lambda=1e-8;
A lambda=1e-4 repair~uniform(1, 3); B lambda=1e-4 repair~uniform(1, 3);`,
  settings: { within: 1000, seed: 1 },
};

test("an exact answer is shown as one, with its modules", async ({ visitor, page }) => {
  await visitor.open(PLANT);
  expect(await visitor.run()).toMatchObject({ exact: true, runs: 0, stop: "precision" });
  await expect(page.locator("#status")).toHaveText("Done: solved exactly");
  await expect(page.locator("#estimate")).toHaveText(plant(100).toPrecision(7));
  await expect(page.locator("#question")).toHaveText("Unreliability: the top event Plant occurs by time 100");
  await expect(page.locator("#margin")).toHaveText("exact");
  await expect(page.locator("#figures")).not.toContainText("with 95% confidence");
  await expect(page.locator("#convergence svg")).toBeHidden();
  await expect(page.locator("#module-rows tr")).toHaveText([
    /^Planta decision diagram/,
    /^Left and 1 like ita Markov chain/,
  ]);
  await expectAccessible(page, "#result");

  await page.setViewportSize({ width: 360, height: 740 });
  await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

test("an exact answer has a curve, failing runs and zones", async ({ visitor, page }) => {
  await visitor.open(PLANT);
  await visitor.run();
  await expect(await visitor.showFailingRuns()).toContainText("Plant");

  await page.getByRole("tab", { name: "When" }).click();
  await expect(page.locator("#view-when")).toContainText("solved without simulation");
  await page.getByRole("slider", { name: "Time to read" }).press("End");
  await expect(page.locator("#view-when .reading")).toHaveText(`By time 100: ${plant(100).toPrecision(7)}.`);
  const { curve } = JSON.parse(await visitor.export("Curve over time as JSON"));
  expect(curve).toHaveLength(40);
  for (const { time, estimate } of curve) expect(estimate / plant(time)).toBeCloseTo(1, 6);

  await page.getByRole("tab", { name: "Zones" }).click();
  await expect(page.locator(".zone-classes [data-distance]").first()).toBeAttached();
});

for (const [link, source] of [
  [PLANT, "Solved without simulation"],
  [MIXED, "95% interval"],
] as const) {
  test(`a link reproduces the answer to ${link.name}`, async ({ visitor, browser }) => {
    await visitor.open(link);
    const original = await visitor.run();
    expect(original.modules).toHaveLength(2);

    const reviewer = new Visitor(await browser.newPage(), visitor.host);
    await reviewer.page.goto(await visitor.share());
    await expect(reviewer.claim).toContainText(source);
    expect(digits(await reviewer.run())).toEqual(digits(original));
    await expect(reviewer.claim).toContainText("Reproduced digit for digit");
    await reviewer.page.close();
  });
}

test("a simulation checks an exact answer", async ({ visitor, page }) => {
  await visitor.open(PLANT);
  await visitor.run();
  await visitor.press("Check by simulation");
  await expect(page.locator("#interval")).toContainText("with 95% confidence");
  const { estimate, exact, modules } = await visitor.result();
  expect({ exact, modules }).toEqual({ exact: false, modules: [] });
  expect(Math.abs(estimate / plant(100) - 1)).toBeLessThan(0.115);
  await expect(page.locator("#notes")).toContainText("checks the exact answer");
  await expect(page.locator("#modules")).toBeHidden();
});

test("the method Exact names the module that needs simulation", async ({ visitor, page }) => {
  await visitor.open({ ...MIXED, settings: { ...MIXED.settings, method: "exact" } });
  await visitor.runButton.click();
  await expect(page.locator("#run-problems")).toContainText(/Fans.*uniform/);
});
