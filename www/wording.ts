/** A fault tree fails, and an automaton reaches its target. */
import type { Review, Settings } from "./engine/protocol";

export type Language = Review["language"];

const TREE = {
  goal: "failure",
  arrived: "failed",
  premise:
    "The model describes parts that break and are repaired. Run estimates the chance that the whole system fails",
  question: "Is the system down",
  unreachable: "the top event cannot happen",
  noWay: "the model allows no way to fail in that time",
  cannot: "This model cannot fail in the time given.",
  impossible: "failure impossible",
  isImpossible: "Failure is impossible",
  within: "the system fails",
  at: "the system is down",
};

const AUTOMATA: typeof TREE = {
  goal: "the target",
  arrived: "reached the target",
  premise: "The model's property names a target, such as a failure. Run estimates the chance of reaching it",
  question: "Is the target reached",
  unreachable: "the target cannot be reached",
  noWay: "the model allows no way to the target",
  cannot: "This model cannot reach the target.",
  impossible: "out of reach",
  isImpossible: "The target is out of reach",
  within: "the model reaches the target",
  at: "the model is in the target",
};

export function isTree(language: Language): boolean {
  return language !== "modest" && language !== "iosa";
}

export function wording(language: Language): typeof TREE {
  return isTree(language) ? TREE : AUTOMATA;
}

/** The query, with the top event, the property and the constants that it is asked for. */
export function query({ within, at, top, property, constants = {} }: Settings): string {
  const time = at != null ? `at time ${at}` : within != null ? `by time ${within}` : "as the property says";
  const values = Object.entries(constants).map(([name, value]) => `${name} = ${value}`);
  const named = Object.entries({ "top event": top, property }).filter(([, name]) => name != null);
  const choices = [...named.map((pair) => pair.join(" ")), ...values.sort()];
  return choices.length > 0 ? `${time} (${choices.join(", ")})` : time;
}
