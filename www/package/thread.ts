/** One thread of the pool. */
import type { ThreadStart } from "./pool.js";

async function serve({ module, memory, receiver }: ThreadStart, answer: () => void): Promise<void> {
  const core = await import(new URL("../threaded/zonesplit.js", import.meta.url).href);
  await core.default({ module_or_path: module, memory });
  answer();
  core.wbg_rayon_start_worker(receiver);
}

const node = globalThis.process?.getBuiltinModule?.("node:worker_threads");
if (node) await serve(node.workerData, () => node.parentPort?.postMessage(null));
else self.onmessage = ({ data }) => serve(data, () => postMessage(null)).catch(reportError);
