/** The editor, files and drafts. */
import { readFile } from "node:fs/promises";
import { expect } from "@playwright/test";
import { App, test } from "./app";

const MODEL = 'toplevel "Kühler";\n"Kühler" fail~exponential(0.5);\n';

test("names and distributions are completed in a half-typed model", async ({ app, page }) => {
  await app.write('"Main <b>pump</b>" lambda=1;\nTop or ');
  await page.keyboard.type('"Mai');
  await page.getByRole("option", { name: "Main <b>pump</b>" }).click();
  await page.keyboard.type(";\nValve fail~wei");
  await page.getByRole("option", { name: "weibull" }).click();
  expect(await app.model()).toContain('Top or "Main <b>pump</b>";\nValve fail~weibull(shape, scale)');
  await expect(page.locator(".tok-keyword")).toHaveText("or");
});

test("only what begins a statement is offered as a name", async ({ app, page }) => {
  await app.write(`/* a; Zq1 */ Zq2 and Zq3 "b; Zq4"; // c; Zq5
PARAM /* d */ Zq6;; "Zq7" lambda=1 /* e;
Zq8 */; `);
  await page.keyboard.type("Zq");
  await expect(page.locator(".cm-completionLabel")).toHaveText(["Zq2", "Zq6", '"Zq7"']);
});

test("a draft and its settings survive a reload, an example and a discard", async ({ app, page }) => {
  await app.write(MODEL);
  await app.fill({ time: 7 });
  await page.reload();
  expect(await app.model()).toBe(MODEL);

  await page.locator("#example").selectOption("ups.dft");
  expect(await app.model()).toContain("UPS");
  await page.getByRole("button", { name: "Go back to it" }).click();
  await page.getByRole("button", { name: "Discard" }).click();
  await expect(page.locator("#example")).not.toContainText("untitled");
  await page.getByRole("button", { name: "Undo" }).click();
  expect(await app.model()).toBe(MODEL);
  await expect(page.locator("#time")).toHaveValue("7");
});

test("a pasted model and a new one get names of their own, which can be changed", async ({ app, page }) => {
  const chosen = page.locator("#example option:checked");
  await expect(page.locator("#reading")).toHaveValue("zonesplit");
  await page.evaluate(() => {
    navigator.storage.persist = async () => true;
  });
  await app.write(MODEL);
  await expect(chosen).toHaveText("untitled.dft");
  await expect(page.locator("#reading")).toHaveValue("");
  await expect(page.locator("#shows")).toContainText("until you clear");

  await page.getByRole("button", { name: "New", exact: true }).click();
  await expect(chosen).toHaveText("untitled-2.dft");
  await page.getByRole("button", { name: "Rename" }).click();
  await page.getByLabel("Name", { exact: true }).fill("../<b>pumps");
  await page.keyboard.press("Enter");
  await page.reload();
  await expect(chosen).toHaveText(".._<b>pumps.dft");
  await expect(page.locator("#shows")).toContainText("may erase");
  expect((await app.run()).estimate / Math.expm1(-0.01) ** 2).toBeCloseTo(1, 6);
});

test("two tabs that edit one draft keep both texts", async ({ app, page, context }) => {
  await app.write("// shared");
  await page.reload();
  const other = new App(await context.newPage());
  await other.page.goto(page.url());
  await other.write("// theirs");
  await other.page.reload();
  await app.write("// mine");
  await page.reload();
  expect(await app.model()).toBe("// mine");
  await page.locator("#example").selectOption({ label: "untitled.dft" });
  expect(await app.model()).toBe("// theirs");
});

test("drafts of format 1 open, and other records are left alone", async ({ app, page }) => {
  const sample: object = JSON.parse(await readFile("tests/page/drafts-1.json", "utf8"));
  const records = { ...sample, "zonesplit.draft.2": { format: 2 }, "zonesplit.draft.3": null };
  await page.addInitScript((all) => {
    for (const [key, record] of Object.entries(all)) localStorage.setItem(key, JSON.stringify(record));
    sessionStorage.clear();
  }, records);
  await page.reload();
  await expect(page.locator("#precision")).toHaveValue("7");
  expect((await app.run()).settings).toMatchObject({ at: 2, precision: 0.07, method: "crude", seed: 9 });
  expect(await app.model()).toContain("toplevel Valve;");
  expect(await page.evaluate(() => localStorage.getItem("zonesplit.draft.2"))).toBe('{"format":2}');
});

test("a draft with a later release's settings opens without them, and runs", async ({ app, page }) => {
  const [key, settings] = ["zonesplit.draft.1", { at: 2, seed: 9, method: "later", later: true }];
  const records = { [key]: { name: "a.dft", text: MODEL, settings }, "zonesplit.open": { key, settings } };
  await page.addInitScript((all) => {
    for (const [key, record] of Object.entries(all)) {
      localStorage.setItem(key, JSON.stringify({ format: 1, later: true, ...record }));
    }
    sessionStorage.clear();
  }, records);
  await page.reload();
  await expect(page.locator("#method")).toHaveValue("auto");
  expect((await app.run()).settings).toMatchObject({ at: 2, seed: 9 });
  expect(await app.model()).toBe(MODEL);
});

test("a full storage is reported, and the text stays within reach", async ({ app, page }) => {
  await page.evaluate(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException("full", "QuotaExceededError");
    };
  });
  await app.write(MODEL);
  await expect(page.locator("#notices")).toContainText("Save the model as a file");
  await page.locator("#example").selectOption("ups.dft");
  await page.getByRole("button", { name: "Go back to it" }).click();
  expect(await app.model()).toBe(MODEL);
});

test("a UTF-16 file opens beside the draft, and is saved under its name", async ({ app, page }) => {
  await app.write("// mine");
  const buffer = Buffer.from(`\ufeff${MODEL.replaceAll("\n", "\r\n")}`, "utf16le");
  await page.locator("#file").setInputFiles({ name: "cooler.dft", mimeType: "text/plain", buffer });
  await expect(page.locator("#example option:checked")).toHaveText("cooler.dft");
  await expect(page.locator("#time")).toHaveValue("");
  const saving = page.waitForEvent("download");
  await page.getByRole("button", { name: "Save", exact: true }).click();
  const saved = await saving;
  expect(saved.suggestedFilename()).toBe("cooler.dft");
  expect(await readFile(await saved.path(), "utf8")).toBe(MODEL);
  await page.getByRole("button", { name: "Go back to it" }).click();
  expect(await app.model()).toBe("// mine");
});

test("a file dropped on the editor is decoded and replaces the text", async ({ app, page }) => {
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], "old.dft"));
      return transfer;
    },
    [...Buffer.from(MODEL, "latin1")],
  );
  await app.text.dispatchEvent("drop", { dataTransfer });
  await expect(app.text).toContainText("Kühler");
  expect(await app.model()).toBe(MODEL);
});
