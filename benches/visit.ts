/** What a first visit downloads, and how long a run keeps the page from answering. */
import { readFile } from "node:fs/promises";
import { gzipSync } from "node:zlib";
import { expect } from "@playwright/test";
import { longestTask } from "../tests/page/trace";
import { test } from "../tests/page/visitor";

test.use({ isolated: false, serviceWorkers: "allow" });

test("size of a first visit", async ({ visitor, page }) => {
  await page.goto(visitor.host.url);
  await expect(page.locator("#threads")).toHaveText("2 threads");
  await visitor.run();
  const sizes = visitor.host.sent.map(({ file, body }) => ({ file, kB: gzipSync(body).length / 1000 }));
  const total = sizes.reduce((sum, { kB }) => sum + kB, 0);
  const parts = sizes.toSorted((a, b) => b.kB - a.kB).map(({ file, kB }) => `\n  ${kB.toFixed(1)} ${file}`);
  console.log(
    `first visit to a result on a plain host, gzipped kB (limit: 1200): ${total.toFixed(0)}`,
    ...parts,
  );
});

test("longest stall of the main thread", async ({ visitor, page, browser }) => {
  const name = "twin-spares.dft";
  const text = await readFile(`examples/${name}`, "utf8");
  await visitor.open({
    name,
    text,
    settings: { within: 4500, precision: 0.05, seed: 1 },
  });
  await expect(page.locator("#threads")).toHaveText("2 threads");
  await page.getByRole("tab", { name: "How it fails" }).click();

  await browser.startTracing(page, { categories: ["toplevel"] });
  // The page presses Run and watches by itself, since Playwright's own queries would count as stalls.
  const longest = await visitor.runButton.evaluate(async (run: HTMLButtonElement) => {
    let [most, last] = [0, performance.now()];
    run.click();
    for (let ticksAfterEnd = 0; ticksAfterEnd < 20; ) {
      await new Promise((resolve) => setTimeout(resolve));
      const now = performance.now();
      [most, last] = [Math.max(most, now - last), now];
      if (document.querySelector("#view-how svg")) ticksAfterEnd++;
    }
    return most;
  });
  const busy = longestTask(await browser.stopTracing());
  const figures = `${longest.toFixed(0)} on the clock, ${busy.toFixed(0)} of processor time`;
  console.log(`${name}, from Run to the timeline, longest stall in ms (aim: under 50): ${figures}`);
});
