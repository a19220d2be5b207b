/** Colours and completions for Modest and IOSA, whose words are alike but for the keywords. */
import type { CompletionContext, CompletionResult } from "@codemirror/autocomplete";
import type { Language, StringStream } from "@codemirror/language";
import { COMMENT, withComments } from "./comments";
import { call, DISTRIBUTIONS } from "./kepler";

const NAME = /[A-Za-z_]\w*/;
const NUMBER = /\d+(?:\.\d+)?(?:e[+-]?\d+)?/i;
const WORDS = new RegExp(`${COMMENT.source}|${NUMBER.source}|(${NAME.source})`, "gi");

const COMMON = { const: "a constant", bool: "", int: "", true: "", false: "" };

/** The parameters of each function or distribution. */
type Calls = Record<string, string[]>;

function define(keywords: Record<string, string>, calls: Calls): Language {
  const builtIn = [
    ...Object.entries(keywords).map(([label, detail]) => ({ label, detail })),
    ...Object.entries(calls).map(call),
  ];

  function token(stream: StringStream): string | null {
    if (stream.match(NUMBER)) return "number";
    if (!stream.match(NAME)) {
      stream.next();
      return "punctuation";
    }
    if (Object.hasOwn(keywords, stream.current())) return "keyword";
    if (stream.match(/^\s*[!?]{1,2}\s*\]/, false)) return "propertyName";
    return stream.match(/^\s*\(/, false) ? "typeName" : null;
  }

  function complete(context: CompletionContext): CompletionResult | null {
    const { state, pos, explicit } = context;
    const typed = context.matchBefore(/\w+/);
    if (typed ? /^\d/.test(typed.text) : !explicit) return null;
    const from = typed?.from ?? pos;
    // Every name in the text, which a half-typed model has too.
    const names = new Set<string>();
    for (const { 1: name, index } of state.doc.toString().matchAll(WORDS)) {
      if (name && index !== from) names.add(name);
    }
    for (const { label } of builtIn) names.delete(label);
    return { from, options: [...Array.from(names, (label) => ({ label, boost: 1 })), ...builtIn] };
  }

  return withComments(token, complete);
}

export const modest = define(
  {
    ...COMMON,
    real: "",
    action: "declares actions",
    timer: "counts down",
    property: "names a question",
    process: "defines a process",
    do: "repeats",
    alt: "one of several",
    par: "all side by side",
    palt: "one at random, by weight",
    if: "",
    else: "",
    break: "leaves a loop",
    stop: "does nothing more",
    tau: "the silent action",
    when: "a guard",
    invariant: "holds while time passes",
    urgent: "lets no time pass",
    Pmax: "the probability",
    Pmin: "the probability",
    Smax: "the long-run share of time",
    Smin: "the long-run share of time",
  },
  {
    ...Object.fromEntries(
      Object.entries(DISTRIBUTIONS).map(([name, parameters]) => [
        name.replace(/./, (first) => first.toUpperCase()),
        parameters,
      ]),
    ),
    Gamma: ["shape", "rate"],
    DiscreteUniform: ["low", "high"],
    Bernoulli: ["p"],
    min: ["a", "b"],
    max: ["a", "b"],
  },
);

export const iosa = define(
  {
    ...COMMON,
    float: "",
    module: "begins an automaton",
    endmodule: "",
    clock: "counts down",
    init: "the first value",
    properties: "begins the questions",
    endproperties: "",
    P: "the probability",
    S: "the long-run share of time",
    U: "until",
  },
  { ...DISTRIBUTIONS, min: ["a", "b"], max: ["a", "b"] },
);
