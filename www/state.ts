/** What the page knows. Each part watches the values it shows, and none calls another. */
import type { Diagram, Language, Output, Progress, Review, Settings, Span } from "./engine/protocol";

/** A value that tells its subscribers when it is replaced. */
export class Signal<T> {
  private readonly listeners: ((value: T) => void)[] = [];

  constructor(private current: T) {}

  get value(): T {
    return this.current;
  }

  set(value: T): void {
    if (Object.is(value, this.current)) return;
    this.current = value;
    for (const listener of this.listeners) listener(value);
  }

  /** Calls the listener now, and after every change. */
  subscribe(listener: (value: T) => void): void {
    this.listeners.push(listener);
    listener(this.current);
  }
}

/** A request that one part of the page makes and another carries out. */
function action<T>(): { (input: T): void; handle(handler: (input: T) => void): void } {
  const handlers: ((input: T) => void)[] = [];
  const request = (input: T): void => {
    for (const handler of handlers) handler(input);
  };
  return Object.assign(request, { handle: (handler: (input: T) => void) => void handlers.push(handler) });
}

/** A model with its question. */
export interface Work {
  /** A file name, without folders. */
  name: string;
  text: string;
  settings: Settings;
}

/** One press of Run, with the work as it was then. It has ended once its snapshot has a `stop`. */
export type Run = Work & {
  id: number;
  /** Absent until they are sampled, a moment after the run has ended. */
  failingRuns?: Output<"failingRuns">;
} & (Progress | { snapshot: null });

export const state = {
  name: new Signal("model.dft"),
  text: new Signal(""),
  /** The form's last readable settings. Whatever is left to the core is absent. */
  settings: new Signal<Settings>({}),
  review: new Signal<Review | null>(null),
  /** As of the last review. */
  language: new Signal<Language>("kepler"),
  /** Null while the text has errors. */
  diagram: new Signal<Diagram | null>(null),
  /** Null before the first run, and after one that was refused. */
  run: new Signal<Run | null>(null),
  /** For each basic event, the share of the answer that it takes part in, while that is explained. */
  contributions: new Signal<Map<string, number> | null>(null),
  /** The basic events of the cut set that is chosen. */
  cutSet: new Signal<string[] | null>(null),
  /** A run or an analysis has the processor. */
  isBusy: new Signal(false),
};

/** The model and the question that are on the page. */
export function currentWork(): Work {
  return { name: state.name.value, text: state.text.value, settings: state.settings.value };
}

/** Puts a model and its settings on the page. The user's own text stays among the drafts. */
export const load = action<Work>();

/** Lets the run that has ended go on until its interval is within this share of its estimate. */
export const continueTo = action<number>();

/** Brings the drawn tree to the front. */
export const showTree = action<void>();

/** Selects a range of the text, and scrolls to it. */
export const select = action<Span>();
