/** The Sweep tab: the page's question for many values of a constant or of the time, filled in as it runs. */
import { announce, button, download, element, paragraph } from "../dom";
import { engine } from "../engine/client";
import type { Settings, SweepTable } from "../engine/protocol";
import { json, stem } from "../format";
import { crashed, refusal, showProblems, showSentences, withCode } from "../problems";
import * as form from "../settings/form";
import { currentWork, state, type Work } from "../state";
import { addView, busySwitch } from "../views";
import { LONG_RUN, query } from "../wording";
import { table } from "./table";

const PURPOSE = "How the answer changes with the time, or with a constant of the model.";
const FORMS = "A list: `1,2,5`. Ten evenly spaced: `100..1000:10`. On a log scale: `1e-5..1e-2:7:log`.";
/** The menu's value for the time bound. No constant has an empty name. */
const TIME = "";

const vary = element("select", { onchange: suggest });
const values = element("input", { spellcheck: false, autocapitalize: "off" });
const forms = element("small", { id: "sweep-forms", className: "quiet" }, ...withCode(FORMS));
const start = element("button", { type: "submit", className: "primary" }, "Sweep");
const stop = button("Stop", () => engine.cancel());
const controls = element(
  "form",
  { className: "actions", ariaLabel: "Sweep", autocomplete: "off" },
  element("label", {}, "Vary", vary),
  element("label", {}, "Values", values),
  element("div", { className: "actions" }, start, stop),
);
const problemList = element("ul", { className: "problems", ariaLive: "polite" });
const status = element("p", { id: "sweep-status", className: "quiet", role: "status" });
const progress = element("progress", { ariaLabel: "Points done" });
const stale = paragraph("warning", "The model or the question has changed since this began.");
const plot = element("div", { className: "sweep-plot" });
const warnings = element("ul", { className: "problems" });
const rows = element("div", { className: "sweep-table", role: "group", ariaLabel: "Points", tabIndex: 0 });
const exports = element(
  "div",
  { className: "actions" },
  saver("CSV", "text/csv", ({ csv }) => csv),
  saver("JSON", "application/json", ({ report }) => json(report)),
  saver("SVG", "image/svg+xml", ({ plot }) => plot),
);
const results = element("div", { hidden: true }, progress, status, stale, plot, warnings, exports, rows);
const setSweeping = busySwitch(start, stop);

let shown: { work: Work; sweep: SweepTable } | undefined;

function saver(kind: string, type: string, content: (sweep: SweepTable) => string): HTMLElement {
  return button(`Save ${kind}`, () => {
    if (shown) download(`${stem(shown.work.name)}-sweep.${kind.toLowerCase()}`, content(shown.sweep), type);
  });
}

/** A range around the present value, which an empty field stands for. */
function suggestion(): string {
  const [{ within, at, constants }, review] = [state.settings.value, state.review.value];
  const short = (value: number): number => Number(value.toPrecision(12));
  if (vary.value === TIME) {
    const time = within ?? at ?? review?.bound;
    return typeof time === "number" && time > 0 ? `${short(time / 10)}..${time}:10` : "";
  }
  const given = new Map(Object.entries(constants ?? {})).get(vary.value);
  const value = given ?? review?.constants.find(({ name }) => name === vary.value)?.value;
  if (!value || value < 0) return "";
  // It may be a count, which takes only whole numbers.
  if (Number.isInteger(value) && value < 100) return `${Math.max(1, value - 4)}..${Math.max(5, value)}:5`;
  return `${short(value / 4)}..${short(value * 4)}:5:log`;
}

function suggest(): void {
  values.placeholder = suggestion();
}

function offerNames(): void {
  const [review, chosen] = [state.review.value, vary.value];
  const names = review?.constants.map(({ name }) => name) ?? [];
  // A syntax error hides the declarations, and must not cost the choice.
  if (review?.summary === null && names.length === 0 && vary.length > 0) return;
  vary.replaceChildren(new Option("The time", TIME), ...names.map((name) => new Option(name, name)));
  if (names.includes(chosen)) vary.value = chosen;
  suggest();
}

/** Hides the value that the sweep replaces, so that a change there does not outdate it. */
function common(settings: Settings, name: string): Settings {
  if (name === "within" || name === "at") return { ...settings, [name]: 0 };
  return { ...settings, constants: { ...settings.constants, [name]: 0 } };
}

function markStale(): void {
  if (!shown) return;
  const [{ work, sweep }, now] = [shown, state.settings.value];
  const name = sweep.report.vary;
  stale.hidden =
    work.text === state.text.value && query(common(work.settings, name)) === query(common(now, name));
}

function picture(svg: string, className: string): Element {
  const root = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  root.classList.add(className);
  return root;
}

function show(work: Work, sweep: SweepTable): void {
  const { points, settings } = sweep.report;
  if (sweep.plot !== shown?.sweep.plot) {
    plot.replaceChildren(picture(sweep.plot, "wide"), picture(sweep.narrow_plot, "narrow"));
  }
  shown = { work, sweep };
  const left = points.filter(({ state }) => state === "waiting" || state === "running").length;
  const done = `${points.filter(({ state }) => state === "done").length} of ${points.length} answered`;
  const isCut = points.some(({ state }) => state === "cancelled" || state === "skipped");
  const seed = points.some(({ runs }) => runs > 0) ? `, with seed ${settings.seed}` : "";
  announce(status, left > 0 ? done : `${isCut ? "Stopped" : "Done"}: ${done}${seed}`);
  progress.value = 1 - left / points.length;
  progress.hidden = left === 0;
  plot.hidden = !points.some(({ state, estimate }) => state === "done" && estimate !== null);
  showSentences(warnings, sweep.warnings, "warning");
  rows.replaceChildren(table(sweep));
  results.hidden = false;
  markStale();
}

async function run(): Promise<void> {
  const { settings, problems } = form.read();
  const name = vary.value === TIME ? (settings.at == null ? "within" : "at") : vary.value;
  if (vary.value === TIME && LONG_RUN.some((key) => settings[key])) {
    problems.push(
      refusal("a long-run measure has no time to vary", "vary a constant, or choose another measure"),
    );
  }
  showProblems(problemList, problems);
  if (problems.length > 0) return;
  const work = { ...currentWork(), settings };
  results.hidden = true;
  setSweeping(true);
  const onProgress = (sweep: SweepTable): void => show(work, sweep);
  const asked = values.value.trim() || values.placeholder;
  const outcome = await engine.call("sweep", [work, name, asked], onProgress).catch(crashed);
  setSweeping(false);
  if ("report" in outcome) return show(work, outcome);
  results.hidden = true;
  showProblems(problemList, outcome.problems);
}

values.setAttribute("aria-describedby", forms.id);
controls.onsubmit = (event) => {
  event.preventDefault();
  void run();
};
state.review.subscribe(offerNames);
state.settings.subscribe(suggest);
state.text.subscribe(markStale);
state.settings.subscribe(markStale);
const parts = [paragraph("quiet", PURPOSE), controls, forms, problemList, results];
addView({ id: "sweep", title: "Sweep", element: element("div", { className: "sweep stack" }, ...parts) });
