/** A fault tree fails, and an automaton reaches its target. */
import type { Language, Progress, Settings, Snapshot } from "./engine/protocol";
import { state, type Work } from "./state";

const TREE = {
  goal: "failure",
  target: "the top event",
  arrived: "failed",
  premise:
    "Basic events fail and are repaired. Run computes the probability of the top event, that the system fails",
  question: "Measure",
  within: "Unreliability within",
  at: "Unavailability at",
  long_run: "Share of time down, in the long run",
  frequency: "How often it fails",
  mttf: "Mean time to failure",
  cannot: "This model cannot fail in the time given.",
  impossible: "failure impossible",
  isImpossible: "Failure is impossible",
};

const AUTOMATA: typeof TREE = {
  goal: "the target",
  target: "the target",
  arrived: "reached the target",
  premise:
    "The model's property names a target, such as a failure. Run estimates the probability of reaching it",
  question: "Is the target reached",
  within: "at any point by",
  at: "at exactly",
  long_run: "for what share of time",
  frequency: "how often",
  mttf: "after what mean time",
  cannot: "This model cannot reach the target.",
  impossible: "out of reach",
  isImpossible: "The target is out of reach",
};

/** The questions that take no time, each a setting of its own. */
export const LONG_RUN = ["long_run", "frequency", "mttf"] as const;

const LONG_RUN_WORDS = {
  long_run: "for its share of time in the long run",
  frequency: "for its frequency in the long run",
  mttf: "for its mean time",
};

export function isTree(language: Language): boolean {
  return language !== "modest" && language !== "iosa" && language !== "jani";
}

/** For the model of a result, or else for the one in the editor. */
export function wording(result?: Progress): typeof TREE {
  const hasTree = result ? result.figures.top_event !== null : isTree(state.language.value);
  return hasTree ? TREE : AUTOMATA;
}

/** The query, with the top event, the property and the constants that it is asked for. */
export function query(settings: Settings): string {
  const { within, at, top, reading, property, constants = {} } = settings;
  const longRun = LONG_RUN.find((key) => settings[key]);
  const timed = at != null ? `at time ${at}` : within != null ? `by time ${within}` : "as the property says";
  const time = longRun ? LONG_RUN_WORDS[longRun] : timed;
  const values = Object.entries(constants).map(([name, value]) => `${name} = ${value}`);
  const named = Object.entries({
    "top event": top,
    "read as": reading === "zonesplit" ? null : reading,
    property,
  }).filter(([, name]) => name != null);
  const choices = [...named.map((pair) => pair.join(" ")), ...values.sort()];
  return choices.length > 0 ? `${time} (${choices.join(", ")})` : time;
}

/** What a result is the answer to. Automata have no top event. */
export function measure({ settings, unit }: Snapshot, topEvent: string | null): string {
  const [isAt, when] = [settings.at != null, query({ ...settings, top: null })];
  const subject = topEvent === null ? "the target" : `the top event ${topEvent}`;
  const choices = when.match(/ \(.*/s)?.[0] ?? "";
  if (settings.long_run) return `Long-run unavailability: the share of time that ${subject} holds${choices}`;
  if (unit === "per-time") return `Failure frequency: how often ${subject} occurs in the long run${choices}`;
  if (unit === "time") return `Mean time to failure: the time until ${subject} first occurs${choices}`;
  if (unit === "share-of-time") return `The share of time that the target holds, ${when}`;
  if (topEvent === null)
    return `The probability that the model ${isAt ? "is in" : "reaches"} the target ${when}`;
  return `${isAt ? "Unavailability" : "Unreliability"}: the top event ${topEvent} ${isAt ? "is down" : "occurs"} ${when}`;
}

/** Whether the page still has the model and the query of this work. */
export function isCurrent(work: Work | null | undefined): boolean {
  return work?.text === state.text.value && query(work.settings) === query(state.settings.value);
}
