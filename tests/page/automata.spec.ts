import { execFileSync } from "node:child_process";
import { mkdir, writeFile } from "node:fs/promises";
import { delimiter, resolve } from "node:path";
import { expect } from "@playwright/test";
import type { Link } from "../../www/share/link";
import { test } from "./app";
import { digits, test as visit } from "./visitor";

/** The gambler's ruin at odds of 1 to 2: it gets from 1 to n with probability 1 / (2^n − 1). */
const WALK = `const int LIMIT = 3;
module Queue
  q: [0..LIMIT] init 1;
  arrival: clock;
  service: clock;
  [] q < LIMIT @ arrival -> (q' = q + 1) & (arrival' = exponential(1));
  [] q > 0 @ service -> (q' = q - 1) & (service' = exponential(2));
endmodule
properties
  P(q > 0 U q == LIMIT)
  P(q > 0 U q == 2)
endproperties
`;

/** It rings by the deadline with probability DEADLINE / 10. */
const BELL = `const real DEADLINE;
action ring;
bool rung;
timer delay = Uniform(0, 10);
property Early = Pmax(<>[T<=DEADLINE] rung);
when(delay <= 0) invariant(delay >= 0) ring {= rung = true =}
`;

const LINK: Link = {
  name: "walk.sa",
  text: WALK,
  settings: { constants: { LIMIT: 5 }, runs: 20_000, seed: 3 },
};

test("a pasted automaton asks its own question, with the constants and property chosen", async ({
  app,
  page,
}) => {
  await app.write(WALK);
  await expect(page.locator("#kind")).toHaveValue("own");
  await expect(page.locator("#time")).toBeDisabled();
  await expect(page.locator(".tok-keyword", { hasText: "endmodule" })).toBeVisible();
  await app.fill({ precision: 2, seed: 1 });
  expect((await app.run()).estimate * 7).toBeCloseTo(1, 1);
  await expect(page.locator("#question")).toContainText("reaches the target as the property says");

  await page.locator("summary", { hasText: "Constants" }).click();
  await page.getByLabel("LIMIT", { exact: true }).fill("5");
  await expect(page.locator("#stale")).toBeVisible();
  expect((await app.run()).estimate * 31).toBeCloseTo(1, 1);
  await page.locator("#property").selectOption("2");
  expect((await app.run()).estimate * 3).toBeCloseTo(1, 1);

  await page.reload();
  await expect(page.getByLabel("LIMIT", { exact: true })).toHaveValue("5");
  await expect(page.locator("#property")).toHaveValue("2");
  const saved = page.waitForEvent("download");
  await page.getByRole("button", { name: "Save", exact: true }).click();
  expect((await saved).suggestedFilename()).toBe("untitled.sa");

  await app.write("toplevel Lamp; Lamp lambda=1;");
  await expect(page.locator("#constants")).toBeHidden();
  await expect(page.locator("#kind")).toHaveValue("within");
  await app.fill({ time: 1 });
  expect((await app.run()).estimate / (1 - Math.exp(-1))).toBeCloseTo(1, 1);
});

test("an opened Modest file asks for its open constant, and completes its words", async ({ app, page }) => {
  await page
    .locator("#file")
    .setInputFiles({ name: "bell.modest", mimeType: "text/plain", buffer: Buffer.from(BELL) });
  await page.getByPlaceholder("needs a value").fill("4");
  await expect(page.locator("#time")).toHaveAttribute("placeholder", "4");
  await app.fill({ precision: 2, seed: 1 });
  expect((await app.run()).estimate / 0.4).toBeCloseTo(1, 1);
  await page.getByRole("tab", { name: "Zones" }).click();
  await expect(page.locator("#zone-status")).toContainText("Locations: 2.");
  await expect(page.getByLabel("Count the time left")).toBeVisible();

  await app.text.press("ControlOrMeta+End");
  await page.keyboard.type("DEADL");
  await expect(page.getByRole("listbox", { name: "Completions" })).toContainText("DEADLINE");
  await page.keyboard.type(" invar");
  await expect(page.getByRole("listbox", { name: "Completions" })).toContainText("invariant");
});

visit("the graph, the zones and the failing runs follow the constants", async ({ visitor, page }) => {
  await visitor.open(LINK);
  await expect(page.getByRole("tab", { name: "Graph" })).toBeVisible();
  await expect(page.locator(".tree-node.is-location")).toHaveCount(4);
  await expect(page.locator(".tree-node.is-target")).toContainText("q=5");
  await page.locator(".tree-node.top").press("ArrowDown");
  await expect(page.locator("#tree-caption")).toHaveText("q=2: left by arrival, service");

  await page.getByRole("tab", { name: "Zones" }).click();
  await expect(page.locator("#zone-location")).toContainText("q=4");
  await visitor.run();
  await expect((await visitor.showFailingRuns()).locator(".value")).toHaveCount(1);
  await expect(page.locator(".steps li").last()).toContainText("q is 5 from");
});

visit("a link, the command and the CSV carry the choices", async ({ visitor, page }, info) => {
  await visitor.open({ ...LINK, settings: { ...LINK.settings, property: "2" } });
  const result = await visitor.run();
  expect(await visitor.export("Result as CSV")).toMatch(
    /settings\.property,settings\.constants,settings\.top,exact,unit,settings\.reading\n.*,2,LIMIT=5,,false,probability,\n/,
  );

  await visitor.press("Export");
  const command = await visitor.dialog.getByLabel("Command").inputValue();
  await visitor.press("Close");
  const cwd = info.outputPath();
  await mkdir(cwd, { recursive: true });
  await writeFile(`${cwd}/${LINK.name}`, WALK);
  const PATH = resolve(process.env.CARGO_TARGET_DIR ?? "target", "release") + delimiter + process.env.PATH;
  const native = JSON.parse(
    execFileSync("sh", ["-c", `${command} --json`], { cwd, env: { PATH }, encoding: "utf8" }),
  );
  expect(digits(native)).toEqual(digits(result));

  await page.goto(await visitor.share());
  await expect(visitor.claim).toContainText("Not checked yet");
  await visitor.runButton.click();
  await expect(visitor.claim).toContainText("Reproduced digit for digit");
  await page.getByLabel("LIMIT", { exact: true }).fill("4");
  await visitor.runButton.click();
  await expect(visitor.claim).toContainText("another query");
});

visit("the zones need no constant to be set", async ({ visitor, page }) => {
  await visitor.open({ ...LINK, settings: {} });
  await page.getByRole("tab", { name: "Zones" }).click();
  await expect(page.locator("#zone-location")).toContainText("q=2");
});

visit("a link's constant that the model lacks is refused by name", async ({ visitor, page }) => {
  await visitor.open({ ...LINK, settings: { constants: { LIMITS: 5 } } });
  await expect(page.locator("#model-problems")).toContainText("LIMITS");
  await page.getByLabel("LIMITS").clear();
  await expect(page.locator("#summary")).toContainText("IOSA model");
});
