/** The result that a link carries, and how a run on this machine compares with it. */
import { element, paragraph } from "../dom";
import type { Rounded } from "../engine/protocol";
import { count, exactPercent, typeset } from "../format";
import type { Run } from "../state";
import type { Claim, Link } from "./link";
import { isResult, judge } from "./repeat";

const WORDS = {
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
} satisfies Record<string, [tone: string, title: string, detail: string]>;

export type Verdict = keyof typeof WORDS;

const TOO_LOW =
  "Release 0.1.0 found this by guided (importance) sampling, which could miss a way of failing, so it may be far too low. " +
  "Set the method to Automatic, clear the number of runs, and run it again.";

function mayBeTooLow({ settings }: Link, { release, runs }: Claim): boolean {
  return release === "0.1.0" && settings.method === "guided" && runs > 0;
}

function inWords({ upper, confidence, runs, nonzero_runs, release }: Claim, rounded: Rounded): string[] {
  const source = `${count(runs)} ${runs === 1 ? "run" : "runs"}, release ${release}`;
  const [estimate, ends] = [typeset(rounded.estimate), rounded.interval?.map(typeset)];
  if (!ends) return [nonzero_runs > 0 ? estimate : "unknown", `No interval; ${source}`];
  if (upper === 0) return ["exactly 0", `Proved out of reach; release ${release}`];
  if (runs === 0) return [estimate, `Solved without simulation; release ${release}`];
  const interval = `${exactPercent(confidence)} interval ${ends.join(" to ")}; ${source}`;
  return [nonzero_runs > 0 ? estimate : `below ${ends[1]}`, interval];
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

export function claimCard(link: Link, claim: Claim, rounded: Rounded, run: Run | null): HTMLElement {
  const [value = "", basis = ""] = inWords(claim, rounded);
  const [tone, title, detail] = comparison(link, claim, run);
  return element(
    "div",
    { className: `claim ${tone}` },
    element("p", {}, "The link's author claims ", element("strong", {}, value)),
    paragraph("quiet", basis),
    ...(mayBeTooLow(link, claim) ? [paragraph("warning", TOO_LOW)] : []),
    paragraph("verdict", element("strong", {}, title), " ", detail),
  );
}
