/** Someone who arrives by a link, and takes results away as files and links. */
import { readFile } from "node:fs/promises";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import type { Snapshot } from "../../www/engine/protocol";
import { encode, type Link } from "../../www/share/link";
import { type Host, serve } from "./host";

/** Its names mean something to HTML, to a shell and to a spreadsheet. */
export const AWKWARD: Link = {
  name: "it's $(date).dft",
  text: `toplevel "=1+1";
"=1+1" and "<b>pump</b>" "$(date)";
"<b>pump</b>" fail~exponential(0.002) repair~uniform(1, 3);
"$(date)" fail~weibull(2, 400) repair~uniform(1, 3);
"Crew" rbox prio "<b>pump</b>" "$(date)";
`,
  settings: { within: 1000, method: "fixed-effort", runs: 300, seed: 5 },
};

export function digits({ estimate, lower, upper, runs, nonzero_runs }: Snapshot): object {
  return { estimate, lower, upper, runs, nonzero_runs };
}

export class Visitor {
  readonly runButton: Locator;
  readonly dialog: Locator;
  readonly claim: Locator;

  constructor(
    readonly page: Page,
    readonly host: Host,
  ) {
    this.runButton = page.locator("#run");
    this.dialog = page.getByRole("dialog");
    this.claim = page.locator("#claim");
  }

  async open(link: Link): Promise<void> {
    await this.page.goto(this.host.url + (await encode(link)));
    await expect(this.page.locator("#notices")).toContainText(`Opened ${link.name}`);
  }

  async run(): Promise<Snapshot> {
    await this.runButton.click();
    return this.result();
  }

  async result(): Promise<Snapshot> {
    await expect(this.page.getByRole("button", { name: "Share this result" })).toBeEnabled();
    return JSON.parse((await this.page.locator("#json").textContent()) ?? "");
  }

  async press(name: string): Promise<void> {
    await this.page.getByRole("button", { name, exact: true }).click();
  }

  /** The content of the file that a button of the open dialog saves. */
  async save(name: string): Promise<string> {
    const download = this.page.waitForEvent("download");
    await this.dialog.getByRole("button", { name, exact: true }).click();
    return readFile(await (await download).path(), "utf8");
  }

  async export(name: string): Promise<string> {
    await this.press("Export");
    const content = await this.save(name);
    await this.press("Close");
    return content;
  }

  async share(): Promise<string> {
    await this.press("Share");
    const url = await this.dialog.getByRole("textbox").inputValue();
    await this.press("Close");
    return url;
  }

  async showFailingRuns(): Promise<Locator> {
    await this.page.getByRole("tab", { name: "How it fails" }).click();
    const picture = this.page.locator("#view-how svg");
    await expect(picture).toBeVisible();
    return picture;
  }
}

export const test = base.extend<{ visitor: Visitor; isolated: boolean }>({
  isolated: [true, { option: true }],
  visitor: async ({ page, isolated }, use) => {
    const host = await serve(isolated);
    await page.addInitScript(() => Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 }));
    const errors: Error[] = [];
    page.on("pageerror", (error) => errors.push(error));
    await use(new Visitor(page, host));
    host.close();
    expect(errors).toEqual([]);
  },
});
