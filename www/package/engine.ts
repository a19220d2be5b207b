/** The npm package's functions, on either build of the core. */
import type * as core from "../generated/zonesplit.js";
import type { CurvePoint, FailingRun, Problem, Review, Settings, Snapshot } from "../generated/zonesplit.js";

export type Core = Pick<typeof core, "check" | "freshSeed" | "Job">;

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

export interface Engine {
  /** Reads a model without running it, and lists its problems, constants and properties. */
  check(model: string, settings?: Settings): Promise<Review>;
  /** Estimates what `settings` ask of `model`. Without a seed, a fresh one is drawn. */
  estimate(model: string, settings?: Settings, options?: Options): Promise<Snapshot>;
  /** As `estimate`, with the curve over time and sample failing runs from the same job. */
  analyse(model: string, settings?: Settings, options?: Options): Promise<Analysis>;
}

/** Calls `load` once, or again after it has failed. */
export function once<T>(load: () => Promise<T>): () => Promise<T> {
  let loaded: Promise<T> | undefined;
  return () => {
    loaded ??= load().catch((error: unknown) => {
      loaded = undefined;
      throw error;
    });
    return loaded;
  };
}

/** Node cannot fetch a file, and an import of its modules would trouble bundlers. */
export function source(url: URL): { module_or_path: URL | Promise<Uint8Array> } {
  const files = url.protocol === "file:" ? globalThis.process?.getBuiltinModule("node:fs") : undefined;
  return { module_or_path: files?.promises.readFile(url) ?? url };
}

/** A setting that is `undefined` is left out. */
function given(settings: Settings): Settings {
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

export function engine(load: () => Promise<Core>): Engine {
  async function withCore<T>(model: string, use: (core: Core) => T | Promise<T>): Promise<T> {
    if (typeof model !== "string") throw new TypeError("the model must be a string: its text");
    const core = await load();
    try {
      return await use(core);
    } catch (thrown) {
      throw Array.isArray(thrown) ? new Refusal(thrown) : thrown;
    }
  }

  function run<T>(
    model: string,
    settings: Settings,
    options: Options,
    read: (result: Snapshot, job: core.Job) => T,
  ): Promise<T> {
    return withCore(model, async (core) => {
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

  return {
    check: (model, settings = {}) => withCore(model, (core) => core.check(model, given(settings))),
    estimate: (model, settings = {}, options = {}) => run(model, settings, options, (result) => result),
    analyse: (model, settings = {}, options = {}) =>
      run(model, settings, options, (result, job) => ({
        result,
        curve: job.curve(),
        failingRuns: job.failingRuns(),
      })),
  };
}
