/** The npm package: the single-threaded core, for other pages and for Node. */
import type { CurvePoint, FailingRun, Problem, Review, Settings, Snapshot } from "../generated/zonesplit.js";
import instantiate, * as core from "../generated/zonesplit.js";

export type { CurvePoint, FailingRun, Problem, Review, Settings, Snapshot };

export interface Options {
  /** Ends the job early. The promise then resolves with the result so far. */
  signal?: AbortSignal;
  /** Called after each slice of work, some tens of milliseconds apart. */
  onProgress?: (snapshot: Snapshot) => void;
}

/** A result, with when and how the model fails. */
export interface Analysis {
  result: Snapshot;
  /** The unreliability at 40 evenly spaced times. Empty unless the query is about the time up to a bound. */
  curve: CurvePoint[];
  /** Up to 5 runs that reached the target, picked in proportion to their weight. */
  failingRuns: FailingRun[];
}

/** A model or its settings are invalid. */
export class Refusal extends Error {
  override name = "Refusal";

  constructor(readonly problems: Problem[]) {
    const line = ({ place, message, hint }: Problem): string =>
      `${place ? `${place.line}:${place.column}: ` : ""}${message}${hint ? `; ${hint}` : ""}`;
    super(problems.map(line).join("\n"));
  }
}

let loaded: Promise<unknown> | undefined;

async function withCore<T>(model: string, use: () => T | Promise<T>): Promise<T> {
  if (typeof model !== "string") throw new TypeError("the model must be a string: its text");
  const url = new URL("../generated/zonesplit_bg.wasm", import.meta.url);
  // Node cannot fetch a file, and an import of its modules would trouble bundlers.
  const files = url.protocol === "file:" ? globalThis.process?.getBuiltinModule("node:fs") : undefined;
  loaded ??= instantiate({ module_or_path: files?.promises.readFile(url) ?? url });
  await loaded.catch((error: unknown) => {
    // The next call tries again.
    loaded = undefined;
    throw error;
  });
  try {
    return await use();
  } catch (thrown) {
    throw Array.isArray(thrown) ? new Refusal(thrown) : thrown;
  }
}

/** A setting that is `undefined` is left out. */
function given(settings: Settings): Settings {
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

/** Reads a model without running it, and lists its problems, constants and properties. */
export function check(model: string, settings: Settings = {}): Promise<Review> {
  return withCore(model, () => core.check(model, given(settings)));
}

function run<T>(
  model: string,
  settings: Settings,
  options: Options,
  read: (result: Snapshot, job: core.Job) => T,
): Promise<T> {
  return withCore(model, async () => {
    const began = performance.now();
    const job = new core.Job(model, { ...given(settings), seed: settings.seed ?? core.freshSeed() });
    try {
      for (;;) {
        if (options.signal?.aborted) job.cancel();
        const snapshot = job.advance((performance.now() - began) / 1000);
        if (snapshot.stop !== null) return read(snapshot, job);
        options.onProgress?.(snapshot);
        await new Promise((resolve) => setTimeout(resolve));
      }
    } finally {
      job.free();
    }
  });
}

/** Estimates what `settings` ask of `model`. Without a seed, a fresh one is drawn. */
export function estimate(model: string, settings: Settings = {}, options: Options = {}): Promise<Snapshot> {
  return run(model, settings, options, (result) => result);
}

/** As `estimate`, with the curve over time and sample failing runs from the same job. */
export function analyse(model: string, settings: Settings = {}, options: Options = {}): Promise<Analysis> {
  return run(model, settings, options, (result, job) => ({
    result,
    curve: job.curve(),
    failingRuns: job.failingRuns(),
  }));
}
