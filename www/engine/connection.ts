/** The page's side of one coordinating worker and its pool. */
import { hosted } from "../hosting";
import { startPoolThread } from "./pool";
import type { Call, Input, Output, Refusal, Reply, Request } from "./protocol";

/** Each try at starting ends after `patience` seconds in which it has come no further. */
const ATTEMPTS = [
  { pool: true, patience: 20 },
  { pool: true, patience: 40 },
  { pool: false, patience: 300 },
];

/** Hears a call's output so far. */
export type Listener<C extends Call> = (progress: Exclude<Output<C>, Refusal>) => void;

/** What a start that went wrong has come to. */
export type Recovery = "retrying" | "recovered" | "one-thread" | "failed";

interface Pending {
  resolve(output: unknown): void;
  onProgress?(progress: unknown): void;
  reject(error: Error): void;
}

/** The core, from its start to its crash. A crash rejects every open call, and every later one. */
export class Connection {
  /** The number of threads that compute, once the core is loaded. */
  readonly threads: Promise<number>;
  crash: Error | undefined;

  /** The coordinator, and then its pool. */
  private workers: Worker[] = [];
  // Channels span the tabs of an origin, so each connection has a name of its own.
  private readonly panics = new BroadcastChannel(`panics-${Math.random()}`);
  private readonly pending = new Map<number, Pending>();
  private nextId = 0;
  private hasStarted = false;
  private quietSeconds = 0;

  constructor(poolSize: number, onRecovery: (recovery: Recovery) => void = () => {}) {
    this.panics.onmessage = ({ data }: MessageEvent<string>) => this.fail(data);
    // Starting any sooner would fetch the single-thread module for a page that is about to get threads.
    this.threads = hosted.then(() => this.start(poolSize, onRecovery));
  }

  async call<C extends Call>(call: C, input: Input<C>, onProgress?: Listener<C>): Promise<Output<C>> {
    await this.threads;
    if (this.crash) throw this.crash;
    return this.send(call, input, onProgress);
  }

  abandon(cause: string): void {
    this.crash ??= new Error(cause);
    this.panics.close();
    this.endWorkers(this.crash);
  }

  private async start(poolSize: number, onRecovery: (recovery: Recovery) => void): Promise<number> {
    let failure: Error | undefined;
    for (const { pool, patience } of ATTEMPTS) {
      if (this.crash) break;
      if (failure) {
        console.warn("The engine did not start, and is tried again.", failure);
        performance.mark("engine-retry");
        onRecovery("retrying");
      }
      try {
        const threads = await this.attempt(pool ? poolSize : 0, patience);
        this.hasStarted = true;
        if (failure) onRecovery(pool ? "recovered" : "one-thread");
        return threads;
      } catch (error) {
        failure = error as Error;
      }
    }
    if (failure) {
      this.abandon(failure.message);
      onRecovery("failed");
    }
    throw this.crash;
  }

  private async attempt(poolSize: number, patience: number): Promise<number> {
    const coordinator = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    coordinator.onmessage = ({ data }: MessageEvent<Reply>) => this.receive(data);
    this.adopt(coordinator);
    this.quietSeconds = 0;
    // Ticks are counted, not the clock, so a device that sleeps or starves the page is given that time again.
    const watchdog = setInterval(() => {
      if (++this.quietSeconds >= patience) this.fail("it did not start in time");
    }, 1000);
    try {
      return await this.send("start", [poolSize, this.panics.name]);
    } finally {
      clearInterval(watchdog);
    }
  }

  private adopt(worker: Worker): void {
    this.workers.push(worker);
    worker.onerror = (event) => this.fail(event.message ?? "its files could not be loaded");
  }

  /** While starting, this ends only the present attempt. */
  private fail(cause: string): void {
    if (this.hasStarted) this.abandon(cause);
    else this.endWorkers(new Error(cause));
  }

  private endWorkers(error: Error): void {
    for (const worker of this.workers.splice(0)) {
      worker.onmessage = worker.onerror = null;
      worker.terminate();
    }
    for (const { reject } of this.pending.values()) reject(error);
    this.pending.clear();
  }

  private send<C extends Call>(call: C, input: Input<C>, onProgress?: Listener<C>): Promise<Output<C>> {
    const request: Request = { id: this.nextId++, call, input };
    this.workers[0]?.postMessage(request);
    return new Promise((resolve, reject) => this.pending.set(request.id, { resolve, reject, onProgress }));
  }

  private receive(reply: Reply): void {
    this.quietSeconds = 0;
    if (reply.kind === "thread") this.adopt(startPoolThread(reply));
    else if (reply.kind === "crash") this.fail(String(reply.value));
    else if (reply.kind === "progress") this.pending.get(reply.id)?.onProgress?.(reply.value);
    else {
      this.pending.get(reply.id)?.resolve(reply.value);
      this.pending.delete(reply.id);
    }
  }
}
