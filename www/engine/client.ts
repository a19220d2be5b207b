/** The core, behind its workers. */
import { notify } from "../views";
import { Connection, type Listener, type Recovery } from "./connection";
import type { Call, Input, Output } from "./protocol";

/** A worker that takes longer than this to hear a cancel is taken for stuck. */
const CANCEL_GRACE_MS = 5000;

let notice: HTMLElement | undefined;

/** A start that fails for good is reported by the calls that wait for it. */
function tell(recovery: Recovery): void {
  notice?.remove();
  if (recovery === "retrying") notice = notify("info", "The engine did not start. Trying again.");
  if (recovery === "one-thread") {
    const outcome = "Results are the same, but come later. Reload the page to try for more.";
    notice = notify("warning", `Threads did not start, so one thread does the work. ${outcome}`);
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
      this.connection = new Connection(navigator.hardwareConcurrency || 1, tell);
    }
    return this.connection;
  }
}

export const engine = new Engine();
