/** The result panel: one snapshot at a time, while a job runs and after. */
import { byId, element } from "../dom";
import type { Snapshot, Stop } from "../engine/protocol";
import * as format from "../format";
import { withCode } from "../problems";
import { state } from "../state";
import { type Language, query, wording } from "../wording";
import { showLevels } from "./levels";
import { showModules } from "./modules";

const panel = byId("result", HTMLElement);
const status = byId("status", HTMLElement);
const remaining = byId("remaining", HTMLElement);
const progress = byId("progress", HTMLProgressElement);
const figures = byId("figures", HTMLElement);
const question = byId("question", HTMLElement);
const estimate = byId("estimate", HTMLElement);
const margin = byId("margin", HTMLElement);
const odds = byId("odds", HTMLElement);
const interval = byId("interval", HTMLElement);
const facts = byId("facts", HTMLElement);
const warnings = byId("warnings", HTMLElement);
const notes = byId("notes", HTMLElement);
const json = byId("json", HTMLElement);
const premise = byId("premise", HTMLElement);
const stale = byId("stale", HTMLElement);

const STOPS: Record<Exclude<Stop, "unreachable">, string> = {
  precision: "Done: the precision is reached",
  runs: "Done: all runs are made",
  time: "Stopped at the time limit",
  cancelled: "Cancelled",
};

function showEstimate(snapshot: Snapshot, language: Language): void {
  const { estimate: value, lower, upper, withheld } = snapshot;
  const bounded = lower !== null && upper !== null;
  const print = format.printerFor(snapshot);
  const show = (probability: number): string => format.typeset(print(probability));
  // Until a run reaches the target, a mean of 0 says nothing about a rare event.
  const known = value > 0 || snapshot.stop === "unreachable";
  estimate.textContent = known ? show(value) : "–";
  const share = format.margin(snapshot);
  const isSharp = snapshot.exact && bounded && format.isSharp(value, upper - lower);
  margin.textContent = share === null ? "" : isSharp ? "exact" : `±${format.roughPercent(share)}`;
  odds.textContent = value > 0 ? `${bounded ? "That is" : "A first guess:"} ${format.odds(value)}.` : "";
  if (snapshot.stop === "unreachable") {
    interval.textContent = `Exactly 0: ${wording(language).noWay}.`;
  } else if (isSharp) {
    interval.textContent = "Solved without simulation. The numerical error is below the last digit.";
  } else if (snapshot.exact && bounded) {
    interval.textContent = `Between ${show(lower)} and ${show(upper)}, for certain`;
  } else if (bounded) {
    const confidence = format.exactPercent(snapshot.confidence);
    interval.textContent = `Between ${show(lower)} and ${show(upper)}, with ${confidence} confidence`;
  } else {
    interval.replaceChildren("No interval", ...withCode(withheld ? `: ${withheld}` : " yet"));
  }
}

function showFacts(snapshot: Snapshot, language: Language): void {
  const { method = "auto", importance = "auto" } = snapshot.settings;
  const simulated = {
    Method: snapshot.modules.length > 0 ? "Module by module" : format.METHODS[method],
    ...(format.splits(method) ? { Importance: importance } : {}),
    Runs: format.count(snapshot.runs),
    [`Runs ${format.splits(method) ? "with a copy " : ""}that ${wording(language).arrived}`]: format.count(
      snapshot.nonzero_runs,
    ),
    ...(method === "crude"
      ? {}
      : { "Worth as many equal runs as": format.count(Math.round(snapshot.effective_runs)) }),
    Time: format.duration(snapshot.seconds),
    Seed: String(snapshot.seed),
  };
  const rows = snapshot.exact ? { Method: format.METHODS.exact, Time: simulated.Time } : simulated;
  const row = ([name, value]: [string, string]): Node =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value));
  facts.replaceChildren(...Object.entries(rows).map(row));
}

function showStatus(text: string, share: number | null, secondsLeft: number | null): void {
  // Screen readers announce every write, even of the same words.
  if (status.textContent !== text) status.textContent = text;
  remaining.textContent = secondsLeft === null ? "" : `about ${format.duration(secondsLeft)} left`;
  if (share === null) progress.removeAttribute("value");
  else progress.value = share;
}

function show(snapshot: Snapshot, language: Language): void {
  const { phase, stop } = snapshot;
  if (stop === null) showStatus(phase.label, phase.progress, phase.remaining_seconds);
  else if (stop === "unreachable") showStatus(`Done: ${wording(language).unreachable}`, 1, null);
  else showStatus(snapshot.exact ? "Done: solved exactly" : STOPS[stop], 1, null);
  panel.dataset.state = stop ?? "running";
  figures.hidden = false;
  question.textContent = `The chance that ${wording(language)[snapshot.settings.at == null ? "within" : "at"]} ${query(snapshot.settings)}`;
  showEstimate(snapshot, language);
  showFacts(snapshot, language);
  showLevels(snapshot);
  showModules(snapshot);
  for (const goal of panel.querySelectorAll("#levels .goal-name")) goal.textContent = wording(language).goal;
  const items = (sentences: string[], className: string): Node[] =>
    sentences.map((sentence) => element("li", { className }, ...withCode(sentence)));
  warnings.replaceChildren(...items(snapshot.warnings, "warning"));
  notes.replaceChildren(...items(snapshot.notes, ""));
  json.textContent = JSON.stringify(snapshot, null, 2);
}

/** Clears the figures, so that none is taken for the answer to a newer question. */
export function clear(stage: "running" | "failed", text: string): void {
  panel.dataset.state = stage;
  figures.hidden = true;
  showStatus(text, null, null);
}

function markStale(): void {
  const run = state.run.value;
  stale.hidden = run?.text === state.text.value && query(run.settings) === query(state.settings.value);
}

state.run.subscribe((run) => {
  if (run?.snapshot) show(run.snapshot, run.language);
  else if (run) clear("running", "Starting");
  markStale();
});
state.text.subscribe(markStale);
state.settings.subscribe(markStale);
state.language.subscribe((language) => premise.replaceChildren(wording(language).premise));
