import { execFileSync } from "node:child_process";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { delimiter, resolve } from "node:path";
import { expect } from "@playwright/test";
import { AWKWARD, digits, test } from "./visitor";

const MARK = /^\uFEFF/;

/** Cells, with numbers as numbers. */
function cells(csv: string): (string | number)[][] {
  const parse = (cell: string): string | number => (/^\d/.test(cell) ? Number(cell) : cell);
  return csv
    .replace(MARK, "")
    .split("\n")
    .map((row) => row.split(",").map(parse));
}

test("the copied command gives the page's result and files", async ({ visitor, page, context }, info) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  const importance = '"$(date)" + "<b>pump</b>"';
  await visitor.open({ ...AWKWARD, settings: { ...AWKWARD.settings, importance, resample: false } });
  const result = await visitor.run();
  await visitor.showFailingRuns();
  await visitor.press("Export this result");
  expect(JSON.parse(await visitor.save("Result as JSON"))).toEqual(result);
  await visitor.press("Copy command");
  await expect(visitor.dialog).toContainText("Copied");
  const command = await page.evaluate(() => navigator.clipboard.readText());

  const cwd = info.outputPath();
  await mkdir(cwd, { recursive: true });
  await writeFile(`${cwd}/${AWKWARD.name}`, await visitor.save("Save the model"));
  const PATH = resolve(process.env.CARGO_TARGET_DIR ?? "target", "release") + delimiter + process.env.PATH;
  for (const [kind, parse] of [
    ["JSON", JSON.parse],
    ["CSV", (csv: string) => csv.replace(MARK, "")],
  ] as const) {
    const line = `${command} --json --curve curve.${kind} --failing-runs runs.${kind}`;
    const native = JSON.parse(execFileSync("sh", ["-c", line], { cwd, env: { PATH }, encoding: "utf8" }));
    expect(digits(native)).toEqual(digits(result));
    expect(native.settings.importance).toBe(importance);
    for (const [title, file] of [
      ["Curve over time", "curve"],
      ["Failing runs", "runs"],
    ]) {
      const written = await readFile(`${cwd}/${file}.${kind}`, "utf8");
      expect(parse(await visitor.save(`${title} as ${kind}`))).toEqual(parse(written));
    }
  }
});

test("CSV holds the result, a mark for Excel, and no formula", async ({ visitor }) => {
  await visitor.open({ ...AWKWARD, settings: { ...AWKWARD.settings, importance: '-1 + "$(date)"' } });
  const { estimate, lower, upper, settings } = await visitor.run();
  const csv = await visitor.export("Result as CSV");
  expect(csv).toMatch(MARK);
  expect(cells(csv)[0]?.slice(0, 5)).toEqual(["format", "release", "estimate", "lower", "upper"]);
  expect(cells(csv)[1]?.slice(2, 5)).toEqual([estimate, lower, upper]);
  expect(cells(csv)[0]).toEqual(
    expect.arrayContaining(Object.keys(settings).map((name) => `settings.${name}`)),
  );
  expect(csv).toContain(`,"'-1 + ""$(date)""",`);

  await visitor.showFailingRuns();
  const names = cells(await visitor.export("Failing runs as CSV")).map((row) => row[3]);
  expect(new Set(names.slice(1, -1))).toEqual(new Set(["'=1+1", "<b>pump</b>", "$(date)"]));
});

test("every picture stands alone as SVG, with names as text", async ({ visitor, context }) => {
  await visitor.open(AWKWARD);
  await visitor.run();
  const span = (await visitor.showFailingRuns()).locator(".is-repair").first();
  const colour = await span.evaluate((path) => getComputedStyle(path).fill);
  await visitor.press("Export");
  const titles = await visitor.dialog
    .locator("section", { hasText: "SVG" })
    .getByRole("button")
    .allTextContents();
  expect(titles).toEqual(expect.arrayContaining(["How it fails", "When"]));

  const viewer = await context.newPage();
  for (const title of titles) {
    const file = await visitor.save(title);
    expect(file).not.toMatch(/var\(|class=|127\.0\.0\.1/);
    await viewer.goto(`data:image/svg+xml;base64,${Buffer.from(file).toString("base64")}`);
    await expect(viewer.locator("parsererror, b")).toHaveCount(0);
    await expect(viewer.locator("text").first()).toBeVisible();
    if (title !== "How it fails") continue;
    expect(await viewer.locator("text").allTextContents()).toEqual(
      expect.arrayContaining(["<b>pump</b>", "$(date)", "=1+1"]),
    );
    expect(file).toContain(`fill="${colour}"`);
  }
  await viewer.close();
});
