/** A fault tree fails, and an automaton reaches its target. */
import type { Language, Progress, Settings } from "./engine/protocol";
import { state, type Work } from "./state";

const TREE = {
  goal: "failure",
  arrived: "failed",
  premise:
    "Basic events fail and are repaired. Run computes the probability of the top event, that the system fails",
  question: "Measure",
  within: "Unreliability within",
  at: "Unavailability at",
  cannot: "This model cannot fail in the time given.",
  impossible: "failure impossible",
  isImpossible: "Failure is impossible",
};

const AUTOMATA: typeof TREE = {
  goal: "the target",
  arrived: "reached the target",
  premise:
    "The model's property names a target, such as a failure. Run estimates the probability of reaching it",
  question: "Is the target reached",
  within: "at any point by",
  at: "at exactly",
  cannot: "This model cannot reach the target.",
  impossible: "out of reach",
  isImpossible: "The target is out of reach",
};

export function isTree(language: Language): boolean {
  return language !== "modest" && language !== "iosa";
}

/** For the model of a result, or else for the one in the editor. */
export function wording(result?: Progress): typeof TREE {
  const hasTree = result ? result.figures.top_event !== null : isTree(state.language.value);
  return hasTree ? TREE : AUTOMATA;
}

/** The query, with the top event, the property and the constants that it is asked for. */
export function query({ within, at, top, property, constants = {} }: Settings): string {
  const time = at != null ? `at time ${at}` : within != null ? `by time ${within}` : "as the property says";
  const values = Object.entries(constants).map(([name, value]) => `${name} = ${value}`);
  const named = Object.entries({ "top event": top, property }).filter(([, name]) => name != null);
  const choices = [...named.map((pair) => pair.join(" ")), ...values.sort()];
  return choices.length > 0 ? `${time} (${choices.join(", ")})` : time;
}

/** What a result is the probability of. Automata have no top event. */
export function measure(settings: Settings, topEvent: string | null): string {
  const [isAt, when] = [settings.at != null, query({ ...settings, top: null })];
  if (topEvent === null)
    return `The probability that the model ${isAt ? "is in" : "reaches"} the target ${when}`;
  return `${isAt ? "Unavailability" : "Unreliability"}: the top event ${topEvent} ${isAt ? "is down" : "occurs"} ${when}`;
}

/** Whether the page still has the model and the query of this work. */
export function isCurrent(work: Work | null | undefined): boolean {
  return work?.text === state.text.value && query(work.settings) === query(state.settings.value);
}
