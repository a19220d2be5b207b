/** The reviewer's path in the other two engines, on a host that sends no special headers. */
import { expect } from "@playwright/test";
import { firefox, textOf, webkit } from "./engines";
import { serve } from "./host";
import { AWKWARD, digits, test } from "./visitor";

for (const engine of [firefox, webkit]) {
  test(`${engine.name} starts, draws a link's tree, and gives Chromium's digits`, async ({ visitor }) => {
    test.skip(!engine.isInstalled(), `${engine.name} is not installed`);
    await visitor.open(AWKWARD);
    const original = await visitor.run();
    expect(original.nonzero_runs).toBeGreaterThan(0);
    const { hash } = new URL(await visitor.share());

    const host = await serve(false);
    const tab = await engine.open();
    try {
      await tab.goto(host.url + hash);
      await expect.poll(() => textOf(tab, "threads"), { timeout: 180_000 }).toMatch(/^\d+ threads?$/);
      await expect.poll(() => textOf(tab, "claim")).toContain("Not checked yet");
      await expect.poll(() => textOf(tab, "views")).toContain("<b>pump</b>");
      await tab.evaluate('document.getElementById("run").click()');
      await expect.poll(() => textOf(tab, "claim")).toContain("Reproduced digit for digit");
      expect(digits(JSON.parse(await textOf(tab, "json")))).toEqual(digits(original));
    } finally {
      await tab.close();
      host.close();
    }
  });
}
