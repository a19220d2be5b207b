/** The Compare tab: the paper's experiment on the page's model, filled in as it runs. */
import { announce, button, download, element, paragraph } from "../dom";
import { engine } from "../engine/client";
import type { ComparisonTable } from "../engine/protocol";
import { duration, json, stem } from "../format";
import { crashed, showProblems, showSentences } from "../problems";
import { decimal, readField } from "../settings/fields";
import * as form from "../settings/form";
import { currentWork, state, type Work } from "../state";
import { addView, busySwitch } from "../views";
import { isCurrent, query } from "../wording";
import { table } from "./table";

const INVITATION =
  "Which importance function suits this model? Compare gives each configuration of the paper the same " +
  "processor time, and ranks the functions by the error that is left.";
const SECONDS = decimal("the processor time");

const seconds = element("input", { value: "1", inputMode: "decimal" });
const only = element("input", { placeholder: "all, or such as crude, timed+fe8", spellcheck: false });
const start = element("button", { type: "submit", className: "primary" }, "Compare");
const stop = button("Stop", () => engine.cancel());
const controls = element(
  "form",
  { className: "actions", ariaLabel: "Comparison", autocomplete: "off" },
  element("label", {}, "Seconds each", seconds),
  element("label", {}, "Only", only),
  element("div", { className: "actions" }, start, stop),
);
const problemList = element("ul", { className: "problems", ariaLive: "polite" });
const invitation = paragraph("empty", INVITATION);
const status = element("p", { id: "compare-status", className: "quiet", role: "status" });
const progress = element("progress", { ariaLabel: "Configurations done" });
const stale = paragraph("warning", "The model or the question has changed since this began.");
const chart = element("div", { className: "compare-chart", role: "group", ariaLabel: "Chart", tabIndex: 0 });
const verdict = element("p", { id: "compare-verdict" });
const warnings = element("ul", { className: "problems" });
const rows = element("div", { className: "compare-table", role: "group", ariaLabel: "Table", tabIndex: 0 });
const exports = element(
  "div",
  { className: "actions" },
  saver("CSV", "text/csv", ({ csv }) => csv),
  saver("JSON", "application/json", ({ report }) => json(report)),
  saver("SVG", "image/svg+xml", ({ chart }) => chart),
);
const results = element("div", {}, progress, status, stale, chart, verdict, warnings, exports, rows);
const setComparing = busySwitch(start, stop);

let shown: { work: Work; comparison: ComparisonTable } | undefined;

function saver(kind: string, type: string, content: (comparison: ComparisonTable) => string): HTMLElement {
  return button(`Save ${kind}`, () => {
    if (shown)
      download(`${stem(shown.work.name)}-compare.${kind.toLowerCase()}`, content(shown.comparison), type);
  });
}

function markStale(): void {
  stale.hidden = isCurrent(shown?.work);
}

function show(work: Work, comparison: ComparisonTable): void {
  const { report } = comparison;
  if (comparison.chart !== shown?.comparison.chart) {
    chart.replaceChildren(new DOMParser().parseFromString(comparison.chart, "image/svg+xml").documentElement);
  }
  shown = { work, comparison };
  const total = report.rows.length;
  const left = report.rows.filter(({ state }) => state === "waiting" || state === "running");
  const isCut = report.rows.some(({ state }) => state === "cancelled" || state === "skipped");
  const clock = report.processor_seconds / report.threads;
  const words = left[0]
    ? `${total - left.length + 1} of ${total}: ${left[0].name}, about ${duration(left.length * clock)} left`
    : `${isCut ? "Stopped" : "Done"}: ${query(work.settings)}, with seed ${report.seed}`;
  announce(status, words);
  progress.value = 1 - left.length / total;
  progress.hidden = left.length === 0;
  chart.hidden = report.functions.length === 0;
  verdict.textContent = chart.hidden ? "" : report.verdict;
  verdict.className = report.rows.some((row) => row.disagrees_with.length > 0) ? "warning" : "quiet";
  showSentences(warnings, new Set(report.rows.flatMap((row) => row.warnings)), "warning");
  rows.replaceChildren(table(comparison));
  [invitation.hidden, results.hidden] = [true, false];
  markStale();
}

async function compare(): Promise<void> {
  const { settings, problems } = form.read();
  const work = { ...currentWork(), settings };
  // The core refuses 0, which an empty field stands for.
  const each = Number(readField(seconds, SECONDS, problems) ?? 0);
  showProblems(problemList, problems);
  if (problems.length > 0) return;
  results.hidden = true;
  setComparing(true);
  const onProgress = (comparison: ComparisonTable): void => show(work, comparison);
  const outcome = await engine.call("compare", [work, only.value, each], onProgress).catch(crashed);
  setComparing(false);
  if ("report" in outcome) return show(work, outcome);
  results.hidden = true;
  showProblems(problemList, outcome.problems);
}

results.hidden = true;
controls.onsubmit = (event) => {
  event.preventDefault();
  void compare();
};
state.text.subscribe(markStale);
state.settings.subscribe(markStale);
addView({
  id: "compare",
  title: "Compare",
  element: element("div", { className: "compare stack" }, controls, problemList, invitation, results),
});
