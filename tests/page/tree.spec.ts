/** The drawn tree. */
import { expect, type Locator, type Page } from "@playwright/test";
import { type App, largeTree, test } from "./app";
import { expectAccessible } from "./audit";

const PLANT = `toplevel Plant;
Plant or Vote Order Left Right;
Vote 2of3 "<b>pump</b>" "$(date)" "=1+1";
Order pand Surge Both;
Both and Fan "=1+1";
Left spare Main1 Reserve;
Right spare Main2 Reserve;
Blast fdep Surge Fan Main1;
Crew rbox prio Fan Main2;
"<b>pump</b>" fail~exponential(1);
"$(date)" fail~exponential(1);
"=1+1" fail~exponential(1);
Surge fail~exponential(1);
Fan fail~exponential(1) repair~uniform(1, 2);
Main1 fail~exponential(1);
Main2 fail~exponential(1) repair~uniform(1, 2);
Reserve fail~exponential(1) dorm~exponential(0.1);
`;

function node(page: Page, name: string): Locator {
  return page.locator(`.tree-node[data-name="${name}"]`);
}

async function draw(app: App, text: string, top: string): Promise<void> {
  await app.page.setViewportSize({ width: 1600, height: 1000 });
  await app.write(text);
  await app.page.getByRole("tab", { name: "Tree" }).click();
  await expect(node(app.page, top)).toBeVisible();
}

/** Every label lies within the frame, in type of at least 10 pixels on the screen. */
async function expectLegible(page: Page): Promise<void> {
  const illegible = (frame: Element): (string | null)[] => {
    const { left, right, top, bottom } = frame.getBoundingClientRect();
    const labels = [...frame.querySelectorAll("text")].filter((text) => {
      const size = Number.parseFloat(getComputedStyle(text).fontSize) * (text.getScreenCTM()?.a ?? 0);
      const box = text.getBoundingClientRect();
      return size < 10 || box.left < left || box.right > right || box.top < top || box.bottom > bottom;
    });
    return labels.map(({ textContent }) => textContent);
  };
  await expect.poll(() => page.locator(".viewport").evaluate(illegible)).toEqual([]);
}

function plate(page: Page, name: string): Promise<DOMRect> {
  return node(page, name)
    .locator(".tree-plate")
    .evaluate((shape) => shape.getBoundingClientRect().toJSON());
}

test("nodes are clear of each other, wear their badges, and names stay text", async ({ app, page }) => {
  await draw(app, PLANT, "Plant");
  const boxes = await page
    .locator(".tree-plate")
    .evaluateAll((plates): DOMRect[] => plates.map((shape) => shape.getBoundingClientRect().toJSON()));
  // Two of the 16 nodes are inputs of two gates.
  expect(boxes).toHaveLength(18);
  const overlap = (a: DOMRect, b: DOMRect): boolean =>
    a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  expect(boxes.filter((a) => boxes.some((b) => overlap(a, b)))).toEqual([]);
  for (const name of ["<b>pump</b>", "$(date)", "=1+1"]) {
    await expect(node(page, name).locator(".tree-name").first()).toHaveText(name);
  }
  await expect(page.locator(".tree b")).toHaveCount(0);
  await expect(node(page, "Vote")).toContainText("2/3");
  await expect(node(page, "Crew")).toHaveAccessibleName("Crew: repair box (prio), of Fan, Main2");
  await expect(node(page, "Fan").locator(".tree-badge")).toHaveText(["→D1", "R1"]);
  await expect(node(page, "Reserve").locator(".tree-repeated")).toHaveCount(2);
  const outline = (name: string) => node(page, name).locator(".tree-symbol").getAttribute("d");
  expect(await outline("Vote")).not.toBe(await outline("Both"));
  await node(page, "Crew").click();
  await expect(page.locator(".related .tree-name")).toHaveText(["Fan", "Main2"]);
  await expectAccessible(page, ".tree");
});

test("the picture follows the text, and outlasts an error", async ({ app, page }) => {
  await draw(app, PLANT, "Plant");
  await app.write(`${PLANT} oops`);
  await expect(page.locator("#tree-caption")).toContainText("no errors");
  await expect(node(page, "Fan")).toBeVisible();
  await app.write(PLANT.replaceAll("Fan", "Blower"));
  await expect(node(page, "Blower")).toBeVisible();
  await expect(node(page, "Fan")).toHaveCount(0);
});

test("a click or Enter selects the node in the text", async ({ app, page }) => {
  await draw(app, PLANT, "Plant");
  await node(page, "Order").locator(".tree-name").click();
  await expect.poll(() => app.selection()).toMatch(/^Order/);
  await node(page, "Order").press("ArrowDown");
  await page.keyboard.press("ArrowRight");
  await page.keyboard.press("Enter");
  await expect.poll(() => app.selection()).toMatch(/^Both/);
});

test("the picture pans, zooms and fits again", async ({ app, page }) => {
  await draw(app, PLANT, "Plant");
  await page.locator(".viewport").scrollIntoViewIfNeeded();
  const fitted = await plate(page, "Plant");
  await page.mouse.move(fitted.x + 5, fitted.y + 5);
  await page.mouse.down();
  await page.mouse.move(fitted.x + 45, fitted.y + 25);
  await page.mouse.up();
  expect((await plate(page, "Plant")).x).toBeCloseTo(fitted.x + 40, 0);
  await expect(page.locator(".tree-node.current")).toHaveCount(0);
  await page.mouse.wheel(0, -100);
  await expect.poll(async () => (await plate(page, "Plant")).width).toBeGreaterThan(fitted.width * 1.1);
  await page.getByRole("button", { name: "Fit the tree" }).click();
  expect((await plate(page, "Plant")).x).toBeCloseTo(fitted.x, 0);
});

test("a tree of 511 nodes opens legible at any width, and can be walked", async ({ app, page }) => {
  const lines = Array.from({ length: 511 }, (_, i) => i + 1).map((n) =>
    n < 256 ? `N${n} ${n % 2 ? "or" : "and"} N${2 * n} N${2 * n + 1};` : `N${n} fail~exponential(1);`,
  );
  await draw(app, `toplevel N1; ${lines.join(" ")}`, "N1");
  await expectLegible(page);
  const onDesktop = await page.locator(".tree-node").count();
  await page.setViewportSize({ width: 360, height: 740 });
  await expect.poll(() => page.locator(".tree-node").count()).toBeLessThan(onDesktop);
  await expectLegible(page);
  await node(page, "N3").locator(".tree-name").click();
  await page.getByRole("button", { name: "Start here" }).click();
  await expect(page.locator(".tree-node.top")).toHaveAttribute("data-name", "N3");
  await expectLegible(page);
  await page.getByLabel("Gates above").getByRole("button", { name: "N1" }).click();
  await page.getByLabel("Find a node").fill("n400");
  await expect(node(page, "N400")).toBeInViewport();
  await page.getByRole("button", { name: "Unfold all" }).click();
  await expect(page.locator(".tree-node")).toHaveCount(511);
  await node(page, "N2").press("Space");
  await expect(page.locator(".tree-node")).toHaveCount(257);
});

test("a shared gate is drawn once, and its transfer leads there", async ({ app, page }) => {
  await draw(app, "toplevel T; T and L R; L or S A; R or S B; S and A B; A prob=0.1; B prob=0.1;", "T");
  await expect(node(page, "S").locator(".tree-transfer")).toHaveText(["1", "1"]);
  await page.locator(".transfer .tree-fold").click();
  await expect(page.locator(".gate:focus")).toHaveAttribute("data-name", "S");
  await node(page, "L").press("Space");
  await node(page, "S").locator(".tree-fold").click();
  await expect(node(page, "S")).toHaveAttribute("aria-expanded", "true");
});

test("panes are resized and maximised by keys and pointer", async ({ app, page }) => {
  await draw(app, PLANT, "Plant");
  const width = (): Promise<number> => page.locator(".pictures").evaluate((pane) => pane.clientWidth);
  const before = await width();
  const splitter = page.getByRole("separator", { name: "Width of the model" });
  await splitter.press("ArrowLeft");
  expect(await width()).toBeCloseTo(before + 32, -0.5);
  const { x = 0, y = 0 } = (await splitter.boundingBox()) ?? {};
  await page.mouse.move(x + 6, y + 50);
  await page.mouse.down();
  await page.mouse.move(x + 106, y + 50);
  await page.mouse.up();
  expect(await width()).toBeCloseTo(before - 68, -0.5);
  await splitter.press("Enter");
  await page.getByRole("button", { name: "Maximise the pictures" }).press("Enter");
  expect(await width()).toBeGreaterThan(1500);
  await expectLegible(page);
  await page.keyboard.press("Escape");
  expect(await width()).toBe(before);
  await page.getByRole("button", { name: "Maximise the pictures" }).click();
  await node(page, "Order").press("Enter");
  await expect(app.text).toBeFocused();
});

test("a gate of 10,000 inputs shows a stretch of them, and any can be found", async ({ app, page }) => {
  await app.open("wide.dft", largeTree(10_000, 10_000));
  await page.getByRole("tab", { name: "Tree" }).click();
  await expect(page.locator(".tree-node.more")).toContainText(/9,9\d\d more/);
  await expectLegible(page);
  const stretch = await page.locator(".tree-node.leaf").count();
  await page.locator(".tree-node.more").click();
  await expect(page.locator(".tree-node.leaf").first()).toHaveAttribute("data-name", `E${stretch}`);
  await page.getByLabel("Find a node").fill("E7654");
  await expect(node(page, "E7654")).toBeInViewport();
  await expect(page.locator(".tree-node.leaf")).toHaveCount(stretch);
});

const GALILEO = `toplevel Top;
Top or First Steps;
First por< A B;
Steps seq C D;
Turns seq B A;
Either mutex B C;
Shock pdep=0.25 A D;
Visit 2insp4 C D;
A lambda=1; B lambda=1; C lambda=1 phases=3 interval=2; D lambda=1 phases=2 interval=1;
`;

test("Galileo's constructs are coloured, and drawn as gates or as badges", async ({ app, page }) => {
  await draw(app, GALILEO, "Top");
  await expect(page.locator(".tok-keyword")).toHaveText(
    "toplevel or por< seq seq mutex pdep 2insp4".split(" "),
  );
  for (const [name, words, role] of [
    ["First", "priority OR", "gate"],
    ["Steps", "sequence enforcer", "gate"],
    ["Turns", "sequence enforcer", "relation"],
    ["Either", "mutual exclusion", "relation"],
    ["Shock", "probabilistic dependency", "relation"],
    ["Visit", "inspection", "relation"],
  ] as const) {
    await expect(node(page, name)).toHaveAccessibleName(new RegExp(words));
    await expect(node(page, name)).toContainClass(role);
  }
});

test("an edited tree is drawn just as if it were opened afresh", async ({ app, page }) => {
  const picture = (): Promise<string> => page.locator(".tree-picture").innerHTML();
  const elements = "A lambda=1; B lambda=1; C lambda=1;";
  const edited = `toplevel G; G 2of3 C New A; New pand B A; ${elements.replace("1", "2")}`;
  await draw(app, `toplevel G; G 1of3 A B C; ${elements}`, "G");
  await draw(app, edited, "New");
  const kept = await picture();
  await draw(app, PLANT, "Plant");
  await draw(app, edited, "New");
  expect(await picture()).toBe(kept);
});
