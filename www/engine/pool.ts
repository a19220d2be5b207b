/**
 * The page starts the pool's threads, on the coordinating worker's behalf.
 *
 * wasm-bindgen-rayon would start them from that worker. But in Firefox, `new Worker` inside a worker now and
 * then never returns, and raises no error. On the page's own thread it always does.
 */

/** A script to run, its one message, and the port for its answers. */
export interface ThreadRequest {
  kind: "thread";
  url: string;
  message: unknown;
  port: MessagePort;
}

/** For the coordinator: replaces its `Worker` by as much of one as wasm-bindgen-rayon uses. */
export function delegateThreads(onAnswer: () => void): void {
  class DelegatedWorker extends EventTarget {
    private readonly channel = new MessageChannel();

    constructor(private readonly url: string) {
      super();
      this.channel.port1.onmessage = ({ data }) => {
        onAnswer();
        this.dispatchEvent(new MessageEvent("message", { data }));
      };
    }

    postMessage(message: unknown): void {
      const request: ThreadRequest = { kind: "thread", url: this.url, message, port: this.channel.port2 };
      postMessage(request, { transfer: [request.port] });
    }
  }
  Object.assign(globalThis, { Worker: DelegatedWorker });
}

/** For the page. */
export function startPoolThread({ url, message, port }: ThreadRequest): Worker {
  const thread = new Worker(url, { type: "module" });
  thread.onmessage = ({ data }) => port.postMessage(data);
  thread.postMessage(message);
  return thread;
}
