import { resolve } from "node:path";
import { defineConfig } from "@playwright/test";

export default defineConfig({
  // One page computes while the other waits for a frame or a pause in typing.
  workers: 2,
  // These limits only catch a hang: speed is the benchmark's business.
  timeout: 300_000,
  expect: { timeout: 60_000 },
  forbidOnly: true,
  reporter: "list",
  use: {
    launchOptions: { executablePath: resolve("scripts/chromium") },
    // It would isolate pages that are meant not to be. The tests of hosting allow it.
    serviceWorkers: "block",
  },
  projects: [
    // A new window costs more than most tests. Each test has a host, and so an origin and storage, of its own.
    { name: "page", testDir: "tests/page", fullyParallel: true, use: { reuseContext: true } },
    { name: "bench", testDir: "benches", testMatch: "*.ts", workers: 1 },
  ],
});
