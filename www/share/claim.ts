/** The result that a link carries, and how a run on this machine compares with it. */
import { element } from "../dom";
import { count, exactPercent, printerFor, probability, typeset } from "../format";
import type { Run } from "../state";
import type { Claim, Link } from "./link";
import { isResult, judge, type Verdict } from "./repeat";

const WORDS: Record<Verdict, [tone: string, title: string, detail: string]> = {
  identical: ["agrees", "Reproduced digit for digit.", "Your run gave exactly the author's result."],
  contradicted: [
    "differs",
    "Not reproduced.",
    "The same release, settings and seed must give the same digits, so the claim is not this run's result.",
  ],
  overlapping: ["agrees", "Consistent with the claim.", "The two intervals overlap."],
  disjoint: ["differs", "At odds with the claim.", "The two intervals do not overlap."],
  undecided: ["", "Not comparable.", "One of the two results has no interval."],
  "other-question": ["", "Not comparable.", "Your run had another model or another query than the link."],
};

const TOO_LOW =
  "Release 0.1.0 found this by guided sampling, which could miss a way of failing, so it may be far too low. " +
  "Set the method to Automatic, clear the number of runs, and run it again.";

function mayBeTooLow({ settings }: Link, { release, runs }: Claim): boolean {
  return release === "0.1.0" && settings.method === "guided" && runs > 0;
}

function inWords({ estimate, lower, upper, confidence, runs, nonzero_runs, release }: Claim): string[] {
  const source = `${count(runs)} ${runs === 1 ? "run" : "runs"}, release ${release}`;
  if (lower === null || upper === null) {
    return [nonzero_runs > 0 ? typeset(probability(estimate, 2)) : "unknown", `No interval; ${source}`];
  }
  if (upper === 0) return ["exactly 0", `Proved out of reach; release ${release}`];
  const show = (value: number): string => typeset(printerFor({ estimate, lower, upper })(value));
  if (runs === 0) return [show(estimate), `Solved without simulation; release ${release}`];
  const interval = `${exactPercent(confidence)} interval ${show(lower)} to ${show(upper)}; ${source}`;
  return [nonzero_runs > 0 ? show(estimate) : `below ${show(upper)}`, interval];
}

function comparison(link: Link, claim: Claim, run: Run | null): [string, string, string] {
  if (!run?.snapshot || !isResult(run.snapshot)) {
    return ["", "Not checked yet.", "Anyone can write a link. Run repeats the computation on your machine."];
  }
  const verdict = judge(link, claim, run.text, run.snapshot);
  const [tone, title, detail] = WORDS[verdict];
  if (!["overlapping", "disjoint", "undecided"].includes(verdict)) return [tone, title, detail];
  const cause =
    claim.release === run.snapshot.release
      ? "Your run had other settings or ended early"
      : `The link is from release ${claim.release} and this is ${run.snapshot.release}`;
  return [tone, title, `${cause}, so the results are compared by interval. ${detail}`];
}

export function claimCard(link: Link, claim: Claim, run: Run | null): HTMLElement {
  const [value = "", basis = ""] = inWords(claim);
  const [tone, title, detail] = comparison(link, claim, run);
  return element(
    "div",
    { className: `claim ${tone}` },
    element("p", {}, "The link's author claims ", element("strong", {}, value)),
    element("p", { className: "quiet" }, basis),
    ...(mayBeTooLow(link, claim) ? [element("p", { className: "warning" }, TOO_LOW)] : []),
    element("p", { className: "verdict" }, element("strong", {}, title), " ", detail),
  );
}
