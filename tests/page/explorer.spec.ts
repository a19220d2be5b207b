/** The zone explorer. The zones and distances of ups.dft are those of Dengler, Budde and Carnevali. */
import { readFileSync } from "node:fs";
import { expect, type Page } from "@playwright/test";
import { type App, test } from "./app";
import { expectAccessible } from "./audit";

type Point = [number, number];

const UPS = readFileSync("examples/ups.dft", "utf8");

async function explore(app: App, text: string, timer: string): Promise<void> {
  await app.write(text);
  await app.fill({ time: 21 });
  await app.page.getByRole("tab", { name: "Zones" }).click();
  await expect(app.page.getByLabel(`Time left on ${timer}`, { exact: true })).toBeVisible();
}

async function visit(page: Page, location: string): Promise<void> {
  const option = page.locator("#zone-location option", { hasText: new RegExp(`^${location}$`) });
  await page.locator("#zone-location").selectOption(await option.getAttribute("value"));
}

async function set(page: Page, fields: Record<string, number>): Promise<void> {
  for (const [label, value] of Object.entries(fields)) {
    await page.getByLabel(label, { exact: true }).fill(String(value));
  }
}

/** The corners of each polygon at this distance, read back through axes that end at `extent`. */
function polygons(page: Page, distance: number, extent: Point): Promise<string[]> {
  return page.locator(`.zone-classes [data-distance="${distance}"]`).evaluateAll((found, [across, up]) => {
    const frame = (document.querySelector(".zone-plot .zone-frame") as SVGRectElement).getBBox();
    const round = (value: number): number => Math.round(value * 1000) / 1000;
    const corner = ({ x, y }: DOMPoint): string =>
      `${round(((x - frame.x) / frame.width) * across)},${round((1 - (y - frame.y) / frame.height) * up)}`;
    return found.map((polygon) => Array.from((polygon as SVGPolygonElement).points, corner).join(" "));
  }, extent);
}

async function pointAt(page: Page, shares: Point): Promise<void> {
  const frame = page.locator(".zone-plot .zone-frame").first();
  await frame.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await frame.evaluate((rect) => rect.getBoundingClientRect().toJSON());
  await page.mouse.move(x + shares[0] * width, y + (1 - shares[1]) * height);
}

test("the running example shows the paper's zones", async ({ app, page }) => {
  await explore(app, UPS, "UPS.fail");
  expect(await polygons(page, 2, [12, 20])).toEqual(["0,0 12,12 12,12.1 0,0.1"]);
  expect(await polygons(page, 4, [12, 20])).toEqual(["0,9.8 10.2,20 7.8,20 0,12.2"]);
  await expect(page.locator(".zone-classes polygon").last()).toHaveAttribute("data-distance", "2");
  await pointAt(page, [3 / 12, 14 / 20]);
  await expect(page.locator(".zone-tip li")).toHaveText([
    "UPS.fail ≤ 10.2",
    "9.8 ≤ AC.fail ≤ 20",
    "9.8 ≤ AC.fail − UPS.fail ≤ 12.2",
  ]);
  await visit(page, "UPS down");
  expect(await polygons(page, 3, [0.1, 20])).toEqual(["0,9.8 0.1,9.9 0.1,12.2 0,12.1"]);
});

test("the point reads its distance, typed, dragged or moved by keys", async ({ app, page }) => {
  await explore(app, UPS, "UPS.fail");
  const reading = page.locator("#zone-at-point strong");
  for (const [ups, mains, distance] of [
    [9.9, 19.9, 4],
    [9.9, 18.4, 14],
    [11.5, 19, 14],
  ] as const) {
    await set(page, { "Time left on UPS.fail": ups, "Time left on AC.fail": mains });
    await expect(reading).toHaveText(`Distance ${distance}`);
  }
  await pointAt(page, [11.5 / 12, 19 / 20]);
  await page.mouse.down();
  await pointAt(page, [5 / 12, 5 / 20]);
  await page.mouse.up();
  await expect(reading).toHaveText("Distance 2");
  await page.locator(".zone-point").press("Shift+ArrowUp");
  await expect(page.getByLabel("Time left on AC.fail", { exact: true })).toHaveValue("6");
});

test("the resampling box follows the elapsed times", async ({ app, page }) => {
  await explore(app, UPS, "UPS.fail");
  const reading = page.locator("#zone-in-box");
  await expect(reading).toHaveText("Distance 4");
  await visit(page, "UPS down");
  await set(page, { "Time elapsed on AC.fail": 9.9 });
  await expect(reading).toHaveText("Distance 3");
  await set(page, { "Time elapsed on AC.fail": 11.5 });
  await expect(reading).toHaveText("Distance 13");
});

test("zones vanish as the time left runs out", async ({ app, page }) => {
  await explore(app, UPS, "UPS.fail");
  await set(page, { "Time left until the bound": 19.6 });
  await expect(page.locator(".zone-caption")).toHaveText("Slice with 19.6 time left");
  await expect(page.locator("#zone-in-box")).toHaveText("Distance 4");
  await set(page, { "Time left until the bound": 19.5 });
  await expect(page.locator("#zone-in-box")).toHaveText("Failure is impossible");
  expect(await polygons(page, 4, [12, 20])).toEqual(["0,9.8 9.7,19.5 7.3,19.5 0,12.2"]);
  await set(page, { "Time left until the bound": 9 });
  expect(await polygons(page, 4, [12, 20])).toEqual([]);
  expect(await polygons(page, 2, [12, 20])).toEqual(["0,0 9,9 8.9,9 0,0.1"]);
});

test("a third timer is projected away or sliced", async ({ app, page }) => {
  // One step suffices exactly when A is due first.
  const model = `toplevel T; T or A G; G and B C;
    A fail~uniform(0, 10); B fail~uniform(0, 10); C fail~uniform(0, 4);`;
  await explore(app, model, "A.fail");
  await expect(page.locator(".zone-caption")).toContainText("Projection");
  expect(await polygons(page, 1, [10, 10])).toEqual(["0,0 4,4 4,10 0,10"]);
  await page.locator("#zone-rest").selectOption("slice");
  await set(page, { "Time left on C.fail": 2.5 });
  await expect(page.locator(".zone-caption")).toHaveText("Slice with C.fail = 2.5");
  expect(await polygons(page, 1, [10, 10])).toEqual(["0,0 2.5,2.5 2.5,10 0,10"]);
});

test("one unbounded timer is a band to the end of its axis, and its name stays text", async ({
  app,
  page,
}) => {
  await explore(app, 'toplevel "<b>pump</b>"; "<b>pump</b>" fail~exponential(1);', "<b>pump</b>.fail");
  expect(await polygons(page, 1, [1, 1])).toEqual(["0,0 1,0 1,1 0,1"]);
  await expect(page.locator(".zone-plot")).toContainText("<b>pump</b>.fail (unbounded)");
  await expect(page.locator(".explorer b")).toHaveCount(0);
});

test("a cut search does not call failure impossible", async ({ app, page }) => {
  await app.fill({ depth: 5 });
  await explore(app, UPS, "UPS.fail");
  await set(page, { "Time left on UPS.fail": 11.5, "Time left on AC.fail": 19 });
  await expect(page.locator("#zone-at-point strong")).toHaveText("Distance 5 or more");
  await expect(page.locator(".explorer")).not.toContainText("impossible");
});

test("a large model is shown a subtree at a time", async ({ app, page }) => {
  await app.write(readFileSync("examples/twin-spares.dft", "utf8"));
  await page.getByRole("tab", { name: "Zones" }).click();
  await page.locator("#zone-part").selectOption("G2_PAND5_a");
  await expect(page.locator("#zone-x")).toContainText("G2_");
  await expect(page.locator("#zone-status")).toContainText("G2_PAND5_a goes down");
});

test("the explorer is accessible in both themes", async ({ app, page }) => {
  await explore(app, UPS, "UPS.fail");
  await expectAccessible(page, ".explorer");
});
