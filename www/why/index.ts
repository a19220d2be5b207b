/** The Why tab: the causes of the last run's answer, and what it depends on. */
import { announce, button, element, paragraph } from "../dom";
import { engine } from "../engine/client";
import type { Explained } from "../engine/protocol";
import { duration } from "../format";
import { showProblems, showSentences } from "../problems";
import { state } from "../state";
import { activeView, addView, type View } from "../views";
import { causes } from "./causes";
import { type Attempt, attempt, explain, finished, subject } from "./explain";
import { type Kind, saveExplanation } from "./files";
import { ranking } from "./ranking";

const invitation = paragraph("empty");
const status = element("p", { id: "why-status", role: "status" });
const remaining = element("span", { className: "quiet" });
const toggle = button("Stop", () => (attempt.value?.hasEnded ? explain() : engine.cancel()));
const progress = element("progress", { ariaLabel: "Progress of the explanation" });
const problemList = element("ul", { className: "problems" });
const findings = element("div", { className: "why-findings" });
const saved = element("p", { className: "quiet", role: "status" });
const savers = element(
  "div",
  { className: "actions" },
  saver("Save report", "HTML"),
  saver("Save CSV", "CSV"),
  saved,
);
const head = element("div", { className: "why-head actions" }, status, remaining, toggle);
const body = element("div", { className: "stack" }, head, progress, problemList, findings);

const view: View = {
  id: "why",
  title: "Why",
  element: element("div", { className: "why stack" }, invitation, body),
  shown: explainIfWanted,
};

function saver(label: string, kind: Kind): HTMLElement {
  return button(label, async () => announce(saved, await saveExplanation(kind)));
}

function explainIfWanted(): void {
  if (activeView.value === view && !attempt.value) void explain();
}

function section(id: string, title: string, content: HTMLElement[]): HTMLElement[] {
  return content.length > 0 ? [element("section", { id }, element("h3", {}, title), ...content)] : [];
}

function sentences(texts: string[], className: string, itemClass?: string): HTMLElement[] {
  const list = element("ul", { className });
  showSentences(list, texts, itemClass);
  return texts.length > 0 ? [list] : [];
}

function sections(explained: Explained, { run }: Attempt): HTMLElement[] {
  const { explanation, tables } = explained;
  // The result's own warnings stand beside it.
  const warnings = explanation.warnings.filter((warning) => !run.snapshot.warnings.includes(warning));
  const whatIfs = tables.what_if.map(({ sentence }) => element("li", {}, sentence));
  return [
    ...sentences(warnings, "problems", "warning"),
    ...section("why-causes", "Causes", causes(explained)),
    ...section("why-what-if", "What if", whatIfs.length > 0 ? [element("ul", {}, ...whatIfs)] : []),
    ...section("why-ranking", "Basic events that matter most", ranking(explained)),
    ...section("why-remarks", "How these were found", sentences(explanation.remarks, "quiet")),
    savers,
  ];
}

function showInvitation(): void {
  const run = subject();
  invitation.textContent =
    typeof run === "string" ? run : "The causes are sought when the work under way has ended.";
}

attempt.subscribe((shown) => {
  [invitation.hidden, body.hidden] = [shown !== null, shown === null];
  const [outcome, explained] = [shown?.outcome, finished()];
  findings.replaceChildren(...(shown && explained ? sections(explained, shown) : []));
  showProblems(problemList, outcome && "problems" in outcome ? outcome.problems : []);
  saved.textContent = "";
  if (!shown) return;
  const phase = outcome && "label" in outcome ? outcome : null;
  const isStopped = explained?.explanation.stop === "cancelled";
  const ending = isStopped
    ? "Stopped early. This is what was known by then."
    : explained
      ? "The last run, explained."
      : "Not explained";
  announce(status, shown.hasEnded ? ending : (phase?.label ?? "Starting"));
  remaining.textContent = phase?.remaining_seconds ? `about ${duration(phase.remaining_seconds)} left` : "";
  toggle.textContent = shown.hasEnded ? "Start again" : "Stop";
  toggle.hidden = explained !== null && !isStopped;
  progress.hidden = shown.hasEnded;
  if (phase?.progress == null) progress.removeAttribute("value");
  else progress.value = phase.progress;
});

for (const signal of [state.run, state.text, state.settings, state.isBusy]) {
  signal.subscribe(() => {
    showInvitation();
    // A run gives the processor back just before it shows its result.
    queueMicrotask(explainIfWanted);
  });
}
addView(view);
