/** Colours and completions for Kepler and Galileo. Whether a text is valid is for the core alone to say. */
import {
  type Completion,
  type CompletionContext,
  type CompletionResult,
  snippetCompletion,
} from "@codemirror/autocomplete";
import type { StringStream } from "@codemirror/language";
import { COMMENT, withComments } from "./comments";

export const DISTRIBUTIONS: Record<string, string[]> = {
  exponential: ["rate"],
  uniform: ["low", "high"],
  normal: ["mean", "sd"],
  lognormal: ["mu", "sigma"],
  weibull: ["shape", "scale"],
  rayleigh: ["sigma"],
  gamma: ["shape", "scale"],
  erlang: ["k", "rate"],
  hyperexponential2: ["p", "rate1", "rate2"],
  dirac: ["t"],
};

const KEYWORDS: Record<string, string> = {
  toplevel: "names the top event",
  param: "a constant, set in the question",
  and: "down while all inputs are",
  or: "down while any input is",
  not: "down while its input is up",
  nand: "down while any input is up",
  nor: "down while all inputs are up",
  xor: "down while an odd number of inputs are",
  pand: "inputs go down in order",
  "pand-incl": "in order, or at the same time",
  "pand-excl": "strictly in order",
  por: "the first input goes down first",
  "por-incl": "first, or at the same time",
  "por-excl": "strictly first",
  seq: "inputs can fail only in order",
  mutex: "at most one input can fail",
  spare: "a primary, then its spares",
  csp: "cold spares",
  wsp: "warm spares",
  hsp: "hot spares",
  fdep: "a trigger, then its dependents",
  "pdep=": "a dependency with this probability",
  fxdep: "a trigger, then the basic events that it breaks",
  sand: "starts its inputs in turn",
  ccf: "a common-cause group: beta, mgl or alpha",
  rbox: "a repair crew",
  prio: "repairs in the order listed",
  fcfs: "repairs in order of arrival",
  rand: "repairs in random order",
  "fail~": "lifetime",
  "repair~": "repair time",
  "dorm~": "lifetime as an idle spare",
  "lambda=": "exponential failure rate",
  "mttf=": "mean time to failure",
  "mtbf=": "mean time up between failures",
  "mttr=": "mean time to repair",
  "shift=": "time free of failure, added to the lifetime",
  "repl=": "number of identical copies",
  "cov=": "probability that a failure is covered",
  "phases=": "Erlang phases, each at rate lambda",
  "rate=": "Weibull scale",
  "shape=": "Weibull shape",
  "mean=": "lognormal mu",
  "stddev=": "lognormal sigma",
  "repair=": "exponential repair rate",
  "dorm=": "factor on the rate as an idle spare",
  "prob=": "probability of failing at all",
  "res=": "probability that a failure is undone",
  "interval=": "phases after which inspections notice",
};

/** The gates with numbers in their names: a snippet, and what it means. */
const NUMBERED: Record<string, string> = {
  "#{K}of#{N}": "down while K of its N inputs are",
  "vot#{K}": "down while K inputs are",
  "insp#{T}": "inspects at intervals of T",
  "#{K}insp#{R}": "inspects at intervals of erlang(K, R)",
};

/** Ranking more names than this at each keystroke would hold up typing. */
const MOST_OFFERED = 500;

const QUOTED = /["“”][^"“”\n]*["“”]?/;
const BARE = /[^\s;,=~∼˜()/"“”]+/;
const NUMBER = /^[+−–-]?(\d+\.?\d*|\.\d+)(e[+−–-]?\d+)?$/i;
const OTHER_GATES =
  /^(\d+o[fo]\d+|vot\d+|\d*insp[\d.][\d.e+-]*|pdep|repairbox_(priority|fcfs|random|single)|ru(_f|_p|_nd)?)$/;
const GAP = `(?:\\s+|${COMMENT.source})*`;
const HEAD = `(?:;|^)${GAP}(?:param(?=[\\s/"“”])${GAP})?(${QUOTED.source}|${BARE.source})?`;
/** The name that begins each statement. Comments and quotes are matched too, since a `;` in them ends none. */
const HEADS = new RegExp(`${HEAD}|${COMMENT.source}|${QUOTED.source}`, "gi");

function token(stream: StringStream): string | null {
  if (stream.match(QUOTED)) return null;
  if (stream.match(/^(pand|por)<=?/i)) return "keyword";
  if (!stream.match(BARE)) {
    stream.next();
    return "punctuation";
  }
  const word = stream.current().toLowerCase();
  if (NUMBER.test(word)) return "number";
  if (word !== "pdep" && stream.match(/^\s*[~∼˜=]/, false)) return "propertyName";
  if (Object.hasOwn(KEYWORDS, word) || OTHER_GATES.test(word)) return "keyword";
  return stream.match(/^\s*\(/, false) ? "typeName" : null;
}

/** The names as written at the start of each statement, which a half-typed model has too. */
function declaredNames(text: string, typingAt: number): string[] {
  const names = new Set<string>();
  for (const { 0: whole, 1: name, index } of text.matchAll(HEADS)) {
    if (!name || index + whole.length - name.length === typingAt) continue;
    if (!/^(toplevel|param)$/i.test(name)) names.add(name);
  }
  return [...names];
}

const keywords: Completion[] = [
  ...Object.entries(KEYWORDS).map(([label, detail]) => ({ label, detail })),
  ...Object.entries(NUMBERED).map(([snippet, detail]) =>
    snippetCompletion(snippet, { label: snippet.replace(/[#{}]/g, ""), detail }),
  ),
];
const distributions = Object.entries(DISTRIBUTIONS).map(call);

/** The completion of a function or distribution, with a field for each parameter. */
export function call([label, parameters]: [string, string[]]): Completion {
  const fields = parameters.map((name) => `#{${name}}`).join(", ");
  return snippetCompletion(`${label}(${fields})`, { label, detail: `(${parameters.join(", ")})` });
}

function complete(context: CompletionContext): CompletionResult | null {
  const { state, pos, explicit } = context;
  if (context.matchBefore(/~\s*\w*/)) {
    return { from: context.matchBefore(/\w*/)?.from ?? pos, options: distributions, validFor: /^\w*$/ };
  }
  const inQuotes = state.sliceDoc(state.doc.lineAt(pos).from, pos).split('"').length % 2 === 0;
  const typed = context.matchBefore(inQuotes ? /"[^"]*/ : BARE);
  if (typed ? NUMBER.test(typed.text) : !explicit) return null;
  const from = typed?.from ?? pos;
  let declared = declaredNames(state.doc.toString(), from);
  if (declared.length > MOST_OFFERED) {
    const wanted = typed?.text.toLowerCase() ?? "";
    declared = declared.filter((name) => name.toLowerCase().includes(wanted));
  }
  const names = declared.slice(0, MOST_OFFERED).map((label) => ({ label, boost: 1 }));
  // While the list holds every match, the rest of the word needs no further search of the text.
  const validFor = declared.length > MOST_OFFERED || inQuotes ? undefined : /^\w+$/;
  const to = inQuotes && state.sliceDoc(pos, pos + 1) === '"' ? pos + 1 : pos;
  return { from, to, options: [...names, ...keywords], validFor };
}

export const kepler = withComments(token, complete);
