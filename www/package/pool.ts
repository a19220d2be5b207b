/** Starts the pool's threads in Node or in a worker. It replaces wasm-bindgen-rayon's script, which knows only browsers. */

export interface ThreadStart {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  receiver: number;
}

interface PoolBuilder {
  numThreads(): number;
  receiver(): number;
  build(): void;
}

const PATIENCE_MS = 20_000;

/** Firefox collects a worker that nothing refers to, even while it runs. */
const workers: { terminate(): unknown }[] = [];

function startThread(start: ThreadStart): Promise<void> {
  const url = new URL("thread.js", import.meta.url);
  const node = globalThis.process?.getBuiltinModule?.("node:worker_threads");
  return new Promise((resolve, reject) => {
    if (node) {
      const worker = new node.Worker(url, { workerData: start, execArgv: [] });
      workers.push(worker);
      worker.once("error", reject).once("message", () => {
        // An idle pool must not keep the process alive.
        worker.unref();
        resolve();
      });
    } else {
      const worker = new Worker(url, { type: "module" });
      workers.push(worker);
      worker.onmessage = () => resolve();
      worker.onerror = reject;
      worker.postMessage(start);
    }
  });
}

export async function startWorkers(
  module: WebAssembly.Module,
  memory: WebAssembly.Memory,
  builder: PoolBuilder,
): Promise<void> {
  const start = { module, memory, receiver: builder.receiver() };
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    await Promise.race([
      Promise.all(Array.from({ length: builder.numThreads() }, () => startThread(start))),
      new Promise((_, reject) => {
        timer = setTimeout(reject, PATIENCE_MS, new Error("a thread did not answer"));
      }),
    ]);
  } catch (error) {
    for (const worker of workers) worker.terminate();
    throw error;
  } finally {
    clearTimeout(timer);
  }
  builder.build();
}
