/** Explains the last run when asked to, and withdraws the explanation when the page moves on. */
import { engine } from "../engine/client";
import type { Explained, Output, Settings, Snapshot } from "../engine/protocol";
import { crashed } from "../problems";
import { isResult, repeating } from "../share/repeat";
import { type Run, Signal, state } from "../state";
import { isCurrent } from "../wording";

const MOST_CUT_SETS = 50;

export type EndedRun = Run & { snapshot: Snapshot };

/** One attempt to explain a run. */
export interface Attempt {
  run: EndedRun;
  /** Null until the first progress. */
  outcome: Output<"explain"> | null;
  hasEnded: boolean;
}

/** The attempt that belongs to the model, the question and the result on the page. */
export const attempt = new Signal<Attempt | null>(null);

/** It is kept through an edit, which may be undone. */
let last: Attempt | null = null;
let isAbandoned = false;

/** The last run if it can be explained, or else a sentence on why not. */
export function subject(): EndedRun | string {
  const run = state.run.value;
  if (!run) return "Press Run to see which failures cause the answer, and what would improve it most.";
  if (!run.snapshot?.stop) return "The causes are sought when the run has ended.";
  if (!isCurrent(run)) return "The model or the question has changed. Press Run to have it explained.";
  if (run.figures.top_event === null) return "Only a fault tree has cut sets and basic events to rank.";
  return isResult(run.snapshot) ? run : "The run was stopped before it had an answer to explain.";
}

/** The run's own settings, with its seed and the limits that end it where it ended. */
function settingsOf({ settings, snapshot }: EndedRun): Settings {
  const isCut = snapshot.stop === "cancelled" || snapshot.stop === "time";
  const { precision, runs, max_seconds } = isCut ? repeating(snapshot) : snapshot.settings;
  // Modules cannot be stopped at a count of runs, so they get the time that they had.
  const seconds = isCut && runs == null ? snapshot.seconds : max_seconds;
  return { ...settings, seed: snapshot.seed, precision, runs, max_seconds: seconds };
}

function publish(): void {
  const run = subject();
  const belongs = typeof run !== "string" && run.snapshot === last?.run.snapshot;
  if (!belongs && last && !last.hasEnded && !isAbandoned) {
    isAbandoned = true;
    engine.cancel();
  }
  attempt.set(belongs && !isAbandoned ? last : null);
}

/** Explains the last run, if it can be and the processor is free. */
export async function explain(): Promise<void> {
  const run = subject();
  if (typeof run === "string" || state.isBusy.value) return;
  const show = (outcome: Attempt["outcome"], hasEnded = false): void => {
    last = { run, outcome, hasEnded };
    publish();
  };
  isAbandoned = false;
  state.isBusy.set(true);
  show(null);
  show(await engine.call("explain", [run.text, settingsOf(run), MOST_CUT_SETS], show).catch(crashed), true);
  state.isBusy.set(false);
}

/** The explanation on the page, once it has ended. */
export function finished(): Explained | null {
  const { outcome, hasEnded } = attempt.value ?? {};
  return hasEnded && outcome && "explanation" in outcome ? outcome : null;
}

for (const signal of [state.run, state.text, state.settings]) signal.subscribe(publish);

attempt.subscribe(() => {
  const events = finished()?.explanation.importance ?? [];
  const shares = events.flatMap(({ name, fussell_vesely: share }) =>
    share === null ? [] : [[name, share] as const],
  );
  state.cutSet.set(null);
  state.contributions.set(shares.length > 0 ? new Map(shares) : null);
});
