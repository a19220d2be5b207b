/** The coordinating worker. It may block on the pool, which the page's own thread never may. */
import type { Work } from "../state";
import { delegateThreads } from "./pool";
import type * as Protocol from "./protocol";
import type { Comparison, ComparisonTable, Job, Progress, Refusal, Settings, Snapshot } from "./protocol";

type Core = typeof import("../generated/zonesplit");

const PROGRESS_INTERVAL_MS = 100;
/** Drawing the table takes processor time from the configuration that is being measured. */
const TABLE_INTERVAL_MS = 400;

let core: Core;
/** The job that is running, or else the one that ended last. */
let latest: Job | undefined;
let comparing: Comparison | undefined;
let explaining: Protocol.Explainer | undefined;
let sweeping: Protocol.Sweep | undefined;
/** The id of the request that is being taken up. */
let current = 0;

const post = (reply: Protocol.Reply): void => postMessage(reply);

const loopback = new MessageChannel();

/** Lets waiting messages in. A timer would too, but nested timers are held back 4 ms each. */
function nextTask(): Promise<unknown> {
  return new Promise((resolve) => {
    loopback.port1.onmessage = resolve;
    loopback.port2.postMessage(null);
  });
}

/** Calls `advance` until it says that the work has ended, and posts what `read` gives at intervals. */
async function stepToEnd<T>(
  advance: (seconds: number) => boolean,
  read: () => T,
  interval: number,
): Promise<T> {
  const [id, started] = [current, performance.now()];
  for (let posted = Number.NEGATIVE_INFINITY; ; await nextTask()) {
    const now = performance.now();
    if (advance((now - started) / 1000)) return read();
    if (now - posted >= interval) {
      post({ id, kind: "progress", value: read() });
      posted = now;
    }
  }
}

/** The job has had `earlier` seconds already. */
function finish(job: Job, earlier: number): Promise<Progress> {
  let snapshot: Snapshot;
  const advance = (seconds: number): boolean => {
    snapshot = job.advance(earlier + seconds);
    return snapshot.stop !== null;
  };
  const read = (): Progress => ({
    snapshot,
    figures: job.figures(),
    curve: snapshot.stop ? job.curve() : [],
    csv: snapshot.stop ? job.csv() : ["", ""],
  });
  return stepToEnd(advance, read, PROGRESS_INTERVAL_MS);
}

/** Tells the page that the start has come a step further: it is slow at worst, and not stuck. */
const stillStarting = (): void => post({ id: current, kind: "progress", value: null });

async function watchDownload({ body }: Response): Promise<void> {
  const reader = body?.getReader();
  while (reader && !(await reader.read()).done) stillStarting();
}

async function load(build: "threaded" | "single"): Promise<void> {
  stillStarting();
  core = await import(new URL(`${build}/zonesplit.js`, import.meta.url).href);
  stillStarting();
  const module = await fetch(new URL(`${build}/zonesplit_bg.wasm`, import.meta.url));
  await Promise.all([watchDownload(module.clone()), core.default({ module_or_path: module })]);
  stillStarting();
}

function seeded(settings: Settings): Settings {
  return { ...settings, seed: settings.seed ?? core.freshSeed() };
}

function pack(location: Protocol.ListedLocation): Protocol.PackedLocation {
  const { name, initial, target, classes } = location;
  return { name, initial, target, classCount: classes.length, json: JSON.stringify(location) };
}

/** What the worker can be asked. Settings without a seed get a fresh one. */
const calls = {
  /** Loads the module. Answers with the number of threads it got. With 0 it starts no pool, and works alone. */
  async start(threads: number, panicChannel: string): Promise<number> {
    if (crossOriginIsolated) {
      try {
        await load("threaded");
        delegateThreads(stillStarting);
        if (threads > 0) await core.initThreadPool(threads);
        core.reportPanics(panicChannel);
        return Math.max(threads, 1);
      } catch (error) {
        // iOS reserves a shared memory's maximum at once, and may refuse that much.
        console.warn("Threads are unavailable, so one thread will do the work.", error);
      }
    }
    await load("single").catch((error) => {
      throw new Error(`threads are unavailable here, and the module for one thread did not load (${error})`);
    });
    core.reportPanics(panicChannel);
    return 1;
  },

  check: (text: string, settings: Settings): Protocol.Review => core.check(text, settings),
  /** A `Diagram` or null, as JSON: a large one is parsed much sooner than it is cloned. */
  diagram: (text: string, settings: Settings): string => JSON.stringify(core.diagram(text, settings) ?? null),
  decode: (bytes: Uint8Array): string => core.decode(bytes),
  rounded: (...input: Parameters<Core["rounded"]>): Protocol.Rounded => core.rounded(...input),
  inequalities: (timers: string[], bounds?: Protocol.ListedClass["bounds"]): string[] =>
    bounds ? core.inequalities(timers, bounds) : [],

  zones(text: string, settings: Settings, part?: string): Protocol.PackedListing | Refusal {
    const listing = core.zones(text, settings, part);
    return { ...listing, locations: listing.locations.map(pack) };
  },

  run(text: string, settings: Settings): Promise<Progress | Refusal> {
    const started = performance.now();
    latest?.free();
    latest = undefined;
    latest = new core.Job(text, seeded(settings));
    return finish(latest, (performance.now() - started) / 1000);
  },

  /** Lets the job that ended last go on to a tighter interval, after the `seconds` that it has had. */
  async continue(precision: number, seconds: number): Promise<Progress | Refusal> {
    if (!latest) {
      const message = "the engine has been restarted since this run, so it cannot go on";
      return { problems: [{ severity: "error", message, hint: "press Run", place: null }] };
    }
    latest.continueTo(precision);
    return finish(latest, seconds);
  },

  /** Each configuration gets `seconds` of processor time. */
  compare({ name, text, settings }: Work, only: string, seconds: number): Promise<ComparisonTable | Refusal> {
    comparing?.free();
    comparing = undefined;
    const comparison = new core.Comparison(text, seeded(settings), only, seconds);
    comparing = comparison;
    const read = (): ComparisonTable => ({
      report: comparison.report(),
      figures: comparison.figures(),
      csv: comparison.csv(),
      chart: comparison.chart(name),
    });
    return stepToEnd((elapsed) => comparison.advance(elapsed), read, TABLE_INTERVAL_MS);
  },

  /** Its progress is a phase. */
  explain(
    text: string,
    settings: Settings,
    cutSets: number,
  ): Promise<Protocol.Explained | Protocol.Phase | Refusal> {
    explaining?.free();
    explaining = undefined;
    const explainer = new core.Explainer(text, settings, cutSets);
    explaining = explainer;
    let phase: Protocol.Phase | null;
    const advance = (elapsed: number): boolean => {
      phase = explainer.advance(elapsed);
      return phase === null;
    };
    return stepToEnd(advance, () => phase ?? explainer.explained(), PROGRESS_INTERVAL_MS);
  },

  /** Of the last explanation; null if the engine has been restarted since. */
  explanationReport: (name: string, link?: string): string | null => explaining?.report(name, link) ?? null,

  /** `vary` is `within`, `at` or a constant, and `values` a list or a range. */
  sweep(
    { name, text, settings }: Work,
    vary: string,
    values: string,
  ): Promise<Protocol.SweepTable | Refusal> {
    sweeping?.free();
    sweeping = undefined;
    const sweep = new core.Sweep(text, seeded(settings), vary, values);
    sweeping = sweep;
    const read = (): Protocol.SweepTable => sweep.table(name);
    return stepToEnd((elapsed) => sweep.advance(elapsed), read, TABLE_INTERVAL_MS);
  },

  /** Samples from the job that ended last. */
  failingRuns: (): [runs: Protocol.FailingRun[], csv: string] => latest?.failingRunsWithCsv() ?? [[], ""],

  /** Makes the current run or comparison answer with its result so far. */
  cancel(): void {
    latest?.cancel();
    explaining?.cancel();
    comparing?.cancel();
    sweeping?.cancel();
  },
};

export type Calls = typeof calls;

addEventListener("message", async ({ data: { id, call, input } }: MessageEvent<Protocol.Request>) => {
  current = id;
  try {
    post({ id, kind: "answer", value: await Reflect.apply(calls[call], calls, input) });
  } catch (thrown) {
    // Anything thrown but a refusal is a trap, after which the module must not be touched.
    // A review has no form for refused settings.
    if (Array.isArray(thrown) && call !== "check") post({ id, kind: "answer", value: { problems: thrown } });
    else post({ id, kind: "crash", value: String(thrown) });
  }
});
