/** Whether the page always starts in Firefox: LOADS loads, or 200, in one tab. */
import { expect, test } from "@playwright/test";
import { firefox, textOf } from "../tests/page/engines";
import { serve } from "../tests/page/host";

const LOADS = Number(process.env.LOADS ?? 200);

test("every load in Firefox starts", async () => {
  test.skip(!firefox.isInstalled(), "Firefox is not installed");
  test.setTimeout(0);
  const host = await serve(true);
  const tab = await firefox.open();
  let [retried, withoutPool] = [0, 0];
  try {
    for (let load = 1; load <= LOADS; load++) {
      const query = `?load=${load}`;
      await tab.goto(host.url + query);
      await expect(async () => {
        expect(await tab.evaluate("location.search")).toBe(query);
        expect(await textOf(tab, "threads")).toContain("thread");
      }, `load ${load}`).toPass({ intervals: [500], timeout: 120_000 });
      const retries = Number(await tab.evaluate('performance.getEntriesByName("engine-retry").length'));
      if (retries > 0) retried++;
      if (retries > 1) withoutPool++;
      if (load % 20 === 0 || load === LOADS) {
        console.log(`${load} loads started: ${retried} after a retry, ${withoutPool} of those on one thread`);
      }
    }
  } finally {
    await tab.close();
    host.close();
  }
});
