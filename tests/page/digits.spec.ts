import { expect } from "@playwright/test";
import type { Snapshot } from "../../www/engine/protocol";
import { type Question, runNatively, test } from "./app";
import { serve } from "./host";

const QUESTIONS: Question[] = [
  { example: "cooling-pumps.dft", within: 200_000, method: "crude", runs: 10_000, seed: 7 },
  { example: "twin-spares.dft", within: 4500, method: "fixed-effort", runs: 200, seed: 8 },
  { example: "twin-spares.dft", within: 4500, method: "restart", runs: 20_000, seed: 2 ** 53 - 1 },
  { example: "twin-spares.dft", within: 4500, method: "guided", runs: 3000, seed: 9 },
  { example: "pand-chain.dft", within: 1248, method: "auto", runs: 3000, seed: 10 },
];

function digits({ estimate, lower, upper, runs, nonzero_runs, levels, settings }: Snapshot): object {
  // An example confirms our reading on the page, which only silences warnings.
  return { estimate, lower, upper, runs, nonzero_runs, levels, settings: { ...settings, reading: null } };
}

for (const question of QUESTIONS) {
  test(`${question.method} gives the command line's digits, with threads and without`, async ({
    app,
    page,
  }) => {
    const native = digits(runNatively(question, 1));
    const expectNativeDigits = async (threads: string): Promise<void> => {
      await expect(page.locator("#threads")).toHaveText(threads);
      await app.ask(question);
      const result = await app.run();
      expect(result.nonzero_runs).toBeGreaterThan(0);
      expect(digits(result), threads).toEqual(native);
    };
    await expectNativeDigits("2 threads");
    const notIsolated = await serve(false);
    await page.goto(notIsolated.url);
    await expectNativeDigits("1 thread");
    notIsolated.close();
  });
}
