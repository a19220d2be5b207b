/** The result panel: one snapshot at a time, while a job runs and after. */
import { announce, byId, element } from "../dom";
import type { Progress, Stop } from "../engine/protocol";
import * as format from "../format";
import { showSentences, withCode } from "../problems";
import { state } from "../state";
import { isCurrent, measure, wording } from "../wording";
import { showCautions } from "./cautions";
import { showLevels } from "./levels";
import { meaning, timeUnit } from "./meaning";
import { showModules } from "./modules";

const panel = byId("result", HTMLElement);
const status = byId("status", HTMLElement);
const remaining = byId("remaining", HTMLElement);
const progress = byId("progress", HTMLProgressElement);
const figures = byId("figures", HTMLElement);
const answer = byId("answer", HTMLElement);
const question = byId("question", HTMLElement);
const estimate = byId("estimate", HTMLElement);
const margin = byId("margin", HTMLElement);
const odds = byId("odds", HTMLElement);
const interval = byId("interval", HTMLElement);
const facts = byId("facts", HTMLElement);
const notes = byId("notes", HTMLElement);
const json = byId("json", HTMLElement);
const premise = byId("premise", HTMLElement);
const stale = byId("stale", HTMLElement);

const STOPS: Record<Stop, string> = {
  precision: "Done: the precision is reached",
  runs: "Done: all runs are made",
  time: "Stopped at the time limit",
  cancelled: "Cancelled",
  unreachable: "Done: proved impossible",
};

function showEstimate(result: Progress): void {
  const [{ snapshot }, { rounded }] = [result, result.figures];
  const { estimate: value, withheld } = snapshot;
  // Until a run reaches the target, a mean of 0 says nothing about a rare event.
  const known = value > 0 || snapshot.stop === "unreachable";
  estimate.textContent = known ? format.typeset(rounded.estimate) : "–";
  margin.textContent = rounded.margin === null ? "" : rounded.sharp ? "exact" : `±${rounded.margin}`;
  odds.textContent =
    value > 0 ? `${rounded.interval ? "That is" : "A first guess:"} ${meaning(snapshot)}.` : "";
  if (snapshot.stop === "unreachable") {
    interval.textContent = `Exactly 0. ${snapshot.unit === "probability" ? wording(result).cannot : "In the long run it does not happen."}`;
  } else if (rounded.sharp) {
    interval.textContent = "Solved without simulation. The numerical error is below the last digit.";
  } else if (rounded.interval) {
    const level = snapshot.exact
      ? "allowing for numerical error"
      : `with ${format.exactPercent(snapshot.confidence)} confidence`;
    interval.textContent = `Between ${rounded.interval.map(format.typeset).join(" and ")}, ${level}`;
  } else if (snapshot.stop) {
    // The first caution says why there is none.
    interval.textContent = "";
  } else {
    interval.replaceChildren("No interval", ...withCode(withheld ? `: ${withheld}` : " yet"));
  }
}

function showFacts(result: Progress): void {
  const { snapshot } = result;
  const { method = "auto", importance = "auto" } = snapshot.settings;
  // Other methods favour failure and weight their runs, so their count of failures is no guide to the answer.
  const evidence =
    method === "crude"
      ? { [`Runs that reached ${wording(result).target}`]: format.count(snapshot.nonzero_runs) }
      : { "Effective sample size": format.count(snapshot.effective_runs) };
  const simulated = {
    Method: snapshot.modules.length > 0 ? "Module by module" : format.METHODS[method],
    ...(format.splits(method) ? { "Importance function": importance } : {}),
    Runs: format.count(snapshot.runs),
    ...evidence,
    Time: format.duration(snapshot.seconds),
    Seed: String(snapshot.seed),
  };
  const rows = snapshot.exact ? { Method: format.METHODS.exact, Time: simulated.Time } : simulated;
  const row = ([name, value]: [string, string]): Node =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value));
  facts.replaceChildren(...Object.entries(rows).map(row));
}

function showStatus(text: string, share: number | null, secondsLeft: number | null): void {
  announce(status, text);
  remaining.textContent = secondsLeft === null ? "" : `about ${format.duration(secondsLeft)} left`;
  if (share === null) progress.removeAttribute("value");
  else progress.value = share;
}

function show(result: Progress): void {
  const { snapshot } = result;
  const { phase, stop } = snapshot;
  if (stop === null) showStatus(phase.label, phase.progress, phase.remaining_seconds);
  else showStatus(snapshot.exact && stop !== "unreachable" ? "Done: solved exactly" : STOPS[stop], 1, null);
  panel.dataset.state = stop ?? "running";
  const isFirst = figures.hidden;
  figures.hidden = false;
  question.textContent = measure(snapshot, result.figures.top_event);
  showEstimate(result);
  showFacts(result);
  showLevels(snapshot);
  showModules(result);
  for (const goal of panel.querySelectorAll("#levels .goal-name")) goal.textContent = wording(result).goal;
  showCautions(result);
  showSentences(notes, snapshot.notes);
  json.textContent = JSON.stringify(snapshot, null, 2);
  if (isFirst) answer.scrollIntoView({ block: "nearest" });
}

/** Clears the figures, so that none is taken for the answer to a newer question. */
export function clear(stage: "running" | "failed", text: string): void {
  panel.dataset.state = stage;
  figures.hidden = true;
  showStatus(text, null, null);
}

function markStale(): void {
  stale.hidden = isCurrent(state.run.value);
}

state.run.subscribe((run) => {
  if (run?.snapshot) show(run);
  else if (run) clear("running", "Starting");
  markStale();
});
timeUnit.addEventListener("input", () => {
  if (state.run.value?.snapshot) showEstimate(state.run.value);
});
state.text.subscribe(markStale);
state.settings.subscribe(markStale);
state.language.subscribe(() => premise.replaceChildren(wording().premise));
