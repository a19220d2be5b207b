/** The page's side of the coordinating worker. */
import { hosted } from "../hosting";
import type { Call, Input, Output, Refusal, Reply, Request } from "./protocol";

/** A worker that takes longer than this to hear a cancel is taken for stuck. */
const CANCEL_GRACE_MS = 5000;

/** Hears a call's output so far. */
type Listener<C extends Call> = (progress: Exclude<Output<C>, Refusal>) => void;

interface Pending {
  resolve(output: unknown): void;
  onProgress?(progress: unknown): void;
  reject(error: Error): void;
}

/** One worker, from its start to its crash. A crash rejects every open call, and every later one. */
class Connection {
  /** The size of the pool, once the core is loaded. */
  readonly threads: Promise<number>;
  crash: Error | undefined;

  private readonly worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  // Channels span the tabs of an origin, so each worker has a name of its own.
  private readonly panics = new BroadcastChannel(`panics-${Math.random()}`);
  private readonly pending = new Map<number, Pending>();
  private nextId = 0;

  constructor(threads: number) {
    this.worker.onmessage = ({ data }: MessageEvent<Reply>) => this.receive(data);
    this.worker.onerror = (event) => this.abandon(event.message ?? "its files could not be loaded");
    this.panics.onmessage = ({ data }: MessageEvent<string>) => this.abandon(data);
    // Starting any sooner would fetch the single-thread module for a page that is about to get threads.
    this.threads = hosted.then(() => this.send("start", [threads, this.panics.name]));
  }

  async call<C extends Call>(call: C, input: Input<C>, onProgress?: Listener<C>): Promise<Output<C>> {
    await this.threads;
    return this.send(call, input, onProgress);
  }

  abandon(cause: string): void {
    this.crash ??= new Error(cause);
    this.worker.terminate();
    this.panics.close();
    for (const { reject } of this.pending.values()) reject(this.crash);
    this.pending.clear();
  }

  private send<C extends Call>(call: C, input: Input<C>, onProgress?: Listener<C>): Promise<Output<C>> {
    if (this.crash) return Promise.reject(this.crash);
    const request: Request = { id: this.nextId++, call, input };
    this.worker.postMessage(request);
    return new Promise((resolve, reject) => this.pending.set(request.id, { resolve, reject, onProgress }));
  }

  private receive({ id, kind, value }: Reply): void {
    if (kind === "crash") this.abandon(String(value));
    else if (kind === "progress") this.pending.get(id)?.onProgress?.(value);
    else {
      this.pending.get(id)?.resolve(value);
      this.pending.delete(id);
    }
  }
}

/** The core, as the page sees it. A call rejects only when the worker crashes. */
class Engine {
  private connection: Connection | undefined;
  /** A search for classes cannot be interrupted, so it has a worker of its own, which can be ended. */
  private zoneWorker: Connection | undefined;
  private search: Promise<Output<"zones">> | undefined;

  threads(): Promise<number> {
    return this.live().threads;
  }

  /** Makes one of the calls in worker.ts. Only one run or comparison may be under way at a time. */
  call<C extends Call>(call: C, input: Input<C>, onProgress?: Listener<C>): Promise<Output<C>> {
    return this.live().call(call, input, onProgress);
  }

  /** Answers null if a later request has taken this one's place. */
  async zones(...input: Input<"zones">): Promise<Output<"zones"> | null> {
    if (this.search) this.zoneWorker?.abandon("a later request took its place");
    if (!this.zoneWorker || this.zoneWorker.crash) this.zoneWorker = new Connection(0);
    const search = this.zoneWorker.call("zones", input);
    this.search = search;
    await search.catch(() => null);
    if (this.search !== search) return null;
    this.search = undefined;
    return search;
  }

  /** Asks the worker that listed the class, which no run holds up. Answers come in the order of asking. */
  async inequalities(...input: Input<"inequalities">): Promise<string[]> {
    return (await this.zoneWorker?.call("inequalities", input).catch(() => [])) ?? [];
  }

  /** Ends the current run or comparison, whose own promise then tells how it went. */
  cancel(): void {
    const connection = this.live();
    const watchdog = setTimeout(() => connection.abandon("it did not answer Cancel"), CANCEL_GRACE_MS);
    const settle = (): void => clearTimeout(watchdog);
    connection.call("cancel", []).then(settle, settle);
  }

  /** Replaces a crashed worker when it is next needed, so one that cannot start is not retried in a loop. */
  private live(): Connection {
    if (!this.connection || this.connection.crash) {
      this.connection = new Connection(navigator.hardwareConcurrency || 1);
    }
    return this.connection;
  }
}

export const engine = new Engine();
