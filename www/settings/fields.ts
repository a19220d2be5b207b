/** Each setting as a field: its words, and how its text becomes a value. The core judges the values. */
import type { Problem, Settings } from "../engine/protocol";
import { METHODS } from "../format";
import { refusal } from "../problems";

/** The core's, where neither a precision nor a number of runs is given. */
export const DEFAULT_PRECISION = 0.05;

export type Value = number | string | boolean;

/** The way between a value and its text. Reading throws a `Problem`. */
export interface Notation {
  inputMode?: string;
  read(typed: string): Value;
  write(value: Value): string;
}

export interface Field {
  key: Exclude<keyof Settings, "constants">;
  label: string;
  help: string;
  notation: Notation;
  /** What an empty field means. */
  placeholder?: string;
  /** The only values there are, with their names. */
  choices?: Record<string, string>;
  /** Some of the values there are, with their meaning. */
  suggestions?: Record<string, string>;
  /** Why the field does not apply, given the fields before it. */
  excluded?(settings: Settings): string | false;
}

/** Moves the decimal point in the text, since 0.07 · 100 is not 7 in binary. */
function shift(value: Value, places: number): number {
  const [digits, exponent = 0] = String(value).split(/e/i);
  return Number(`${digits}e${Number(exponent) + places}`);
}

function readNumber(typed: string, name: string): number {
  const refuse = (cause: string, hint: string): Problem => refusal(`${name} \`${typed}\` ${cause}`, hint);
  if (typed.includes(","))
    throw refuse("has a comma", "write decimals with a point and thousands with nothing: 4.5 or 4500");
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(typed))
    throw refuse("is not a number", "write it as 2.5 or 1e6");
  if (!Number.isFinite(Number(typed))) throw refuse("is too large", "the largest number is about 1e308");
  return Number(typed);
}

/** The value in a field, unless that is empty, disabled or invalid. An invalid one is marked, and its problem added. */
export function readField(
  field: HTMLInputElement | HTMLSelectElement,
  notation: Notation,
  problems: Problem[],
): Value | undefined {
  const typed = field.value.trim();
  field.ariaInvalid = null;
  try {
    return typed === "" || field.disabled ? undefined : notation.read(typed);
  } catch (problem) {
    field.ariaInvalid = "true";
    problems.push(problem as Problem);
    return undefined;
  }
}

export function decimal(name: string): Notation {
  return { inputMode: "decimal", read: (typed) => readNumber(typed, name), write: String };
}

export function percent(name: string, hint: string): Notation {
  const read = (typed: string): number => {
    const value = readNumber(typed.replace(/\s*%$/, ""), name);
    if (!(value > 0 && value < 100)) throw refusal(`${name} must lie between 0% and 100%`, hint);
    return shift(value, -2);
  };
  return { inputMode: "decimal", read, write: (value) => String(shift(value, 2)) };
}

function whole(name: string, bits: number): Notation {
  const read = (typed: string): number => {
    const value = readNumber(typed, name);
    if (value >= 2 ** bits) throw refusal(`${name} is too large`, `it must be below ${2 ** bits}`);
    if (!Number.isInteger(value) || value < 0)
      throw refusal(`${name} must be a whole number, 0 or more`, null);
    return value;
  };
  return { inputMode: "numeric", read, write: String };
}

const words: Notation = { read: (typed) => typed, write: String };
const onOff: Notation = { read: (typed) => typed === "on", write: (value) => (value ? "on" : "off") };
const SWITCH = { "": "Automatic", on: "On", off: "Off" };

const DISTANCES = {
  location: "Steps to the target",
  order: "Steps, given the order of the timers",
  "order-age": "Steps, given their order and the time left",
  timed: "Steps, given the values of the timers",
  "timed-age": "Steps, given their values and the time left",
};

function neverSplits({ method }: Settings): string | false {
  if (method === "exact") return takesNoRuns({ method });
  if (method === "branching") return steers({ method });
  return (method === "crude" || method === "guided") && `${METHODS[method]} never splits a run.`;
}

function takesNoRuns({ method }: Settings): string | false {
  return method === "exact" && "An exact answer takes no runs.";
}

function steers({ method }: Settings): string | false {
  if (method === "exact") return takesNoRuns({ method });
  return (method === "guided" || method === "branching") && `${METHODS[method]} steers runs by itself.`;
}

function isNoDistance({ importance = "auto" }: Settings): string | false {
  const searched = ["auto", ...Object.keys(DISTANCES)].includes(importance.toLowerCase());
  return !searched && "Only a named distance has a search to limit.";
}

export const ADVANCED: Field[] = [
  {
    key: "method",
    label: "Method",
    help: "Automatic solves exactly what it can, and simulates the rest.",
    notation: words,
    choices: METHODS,
  },
  {
    key: "importance",
    label: "Importance function",
    help: "How nearness to failure is judged: a name or an expression.",
    notation: words,
    placeholder: "auto",
    suggestions: {
      auto: "Chosen for the model",
      structure: "Composed through the gates",
      ...DISTANCES,
      markov: "The probability of failure, were every timer exponential",
    },
    excluded: steers,
  },
  {
    key: "thresholds",
    label: "Thresholds",
    help: "Where runs split: a rule, or values of the importance function such as 2,4,7.",
    notation: words,
    placeholder: "expected-success",
    suggestions: {
      "expected-success": "With an effort fitted to each level",
      smc: "With one effort for all levels",
    },
    excluded: neverSplits,
  },
  {
    key: "effort",
    label: "Effort",
    help: "Runs per level, or RESTART's copies at each split.",
    notation: whole("the effort", 32),
    placeholder: "chosen",
    excluded: neverSplits,
  },
  {
    key: "resample",
    label: "Resampling",
    help: "Each copy redraws its timers, so that copies part ways.",
    notation: onOff,
    choices: SWITCH,
    excluded: neverSplits,
  },
  {
    key: "prune",
    label: "Pruning",
    help: "Drops runs that can no longer fail.",
    notation: onOff,
    choices: SWITCH,
    excluded: steers,
  },
  {
    key: "depth",
    label: "Depth",
    help: "The most steps from failure that a distance tells apart.",
    notation: whole("the depth", 16),
    placeholder: "no limit",
    excluded: (settings: Settings): string | false => steers(settings) || isNoDistance(settings),
  },
  {
    key: "confidence",
    label: "Confidence, %",
    help: "How often such an interval holds the true value.",
    notation: percent("the confidence", "95 is usual"),
    placeholder: "95",
  },
  {
    key: "runs",
    label: "Runs",
    help: "Stops after this many replications.",
    notation: whole("the number of runs", 53),
    placeholder: "no limit",
    excluded: takesNoRuns,
  },
  {
    key: "max_seconds",
    label: "Time limit, s",
    help: "Stops after this long, set-up included.",
    notation: decimal("the time limit"),
    placeholder: "no limit",
  },
  {
    key: "seed",
    label: "Seed",
    help: "The same seed gives the same digits on any machine.",
    notation: whole("the seed", 53),
    placeholder: "fresh",
  },
];
