/** `zonesplit/threads`: the same functions, on all processors where the host allows. */
import type * as generated from "../generated/zonesplit.js";
import { type Core, engine, once, source } from "./engine.js";
import { loadSingle } from "./single.js";

export type { CurvePoint, FailingRun, Problem, Review, Settings, Snapshot } from "../generated/zonesplit.js";
export { type Analysis, type Options, Refusal } from "./engine.js";

type Threaded = typeof generated & { initThreadPool(threads: number): Promise<unknown> };

/** A page's own thread may not wait for others, and a worker shares memory only where it is isolated. */
function allowedThreads(): number {
  const inNode = globalThis.process?.getBuiltinModule?.("node:os").availableParallelism();
  return (
    inNode ?? (globalThis.crossOriginIsolated && !globalThis.document ? navigator.hardwareConcurrency : 1)
  );
}

const load = once(async (): Promise<{ core: Core; threads: number }> => {
  const threads = allowedThreads();
  if (threads > 1) {
    try {
      const core: Threaded = await import(new URL("../threaded/zonesplit.js", import.meta.url).href);
      await core.default(source(new URL("../threaded/zonesplit_bg.wasm", import.meta.url)));
      await core.initThreadPool(threads);
      return { core, threads };
    } catch (error) {
      console.warn("zonesplit: threads did not start, so one thread does the work.", error);
    }
  }
  return { core: await loadSingle(), threads: 1 };
});

export const { check, estimate, analyse } = engine(async () => (await load()).core);

/** The number of threads that the other functions use. */
export async function threads(): Promise<number> {
  return (await load()).threads;
}
