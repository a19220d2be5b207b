/** The question and settings, read from the form and written to it. */
import { byId, element } from "../dom";
import type { Problem, Review, Settings } from "../engine/protocol";
import { refusal, showProblems } from "../problems";
import { state } from "../state";
import { isTree, LONG_RUN, wording } from "../wording";
import * as choices from "./choices";
import {
  ADVANCED,
  DEFAULT_PRECISION,
  decimal,
  type Field,
  type Notation,
  percent,
  readField,
} from "./fields";

type Control = HTMLInputElement | HTMLSelectElement;

const TIME = decimal("the time");
const PRECISION = percent("the precision", "5 asks for ±5% of the estimate");

const form = byId("settings", HTMLFormElement);
const kind = byId("kind", HTMLSelectElement);
const ownQuery = byId("own-query", HTMLOptionElement);
const time = byId("time", HTMLInputElement);
const timeUnit = byId("time-unit", HTMLSelectElement);
const precision = byId("precision", HTMLInputElement);
const changed = byId("changed", HTMLElement);
const problemList = byId("run-problems", HTMLElement);

/** The text that the settings were last given for, and what was last found in a text. */
let writtenFor: string | undefined;
let offered: { text: string; review: Review } | undefined;

let isValid = true;

function addField(field: Field): { field: Field; control: Control; help: HTMLElement } {
  const { key: id, choices: named, suggestions, placeholder, notation } = field;
  const options = (texts: Record<string, string>): Node[] =>
    Object.entries(texts).map(([value, text]) => new Option(text, value));
  const control = named
    ? element("select", { id }, ...options(named))
    : element("input", {
        id,
        placeholder,
        inputMode: notation.inputMode ?? "text",
        spellcheck: false,
        autocapitalize: "off",
      });
  const help = element("small", { id: `${id}-help`, className: "help" });
  control.setAttribute("aria-describedby", help.id);
  const box = element("div", {}, element("label", {}, field.label, control), help);
  if (suggestions) {
    control.setAttribute("list", `${id}-list`);
    box.append(element("datalist", { id: `${id}-list` }, ...options(suggestions)));
  }
  byId("advanced", HTMLElement).append(box);
  return { field, control, help };
}

const advanced = ADVANCED.map(addField);

/** Reads the form and marks its invalid and excluded fields. The settings hold only if there are no problems. */
export function read(): { settings: Settings; problems: Problem[] } {
  const settings: Settings = {};
  const { choices: chosen, problems } = choices.read();

  function take(key: string, control: Control, notation: Notation, usual?: string): void {
    const value = readField(control, notation, problems);
    if (value !== undefined && value !== usual) Object.assign(settings, { [key]: value });
  }

  const longRun = LONG_RUN.find((key) => key === kind.value);
  if (longRun) settings[longRun] = true;
  time.disabled = kind.value === "own" || longRun !== undefined;
  time.closest("label")?.toggleAttribute("hidden", longRun !== undefined);
  timeUnit.closest("label")?.toggleAttribute("hidden", longRun === undefined);
  take(kind.value, time, TIME);
  if (time.required && !time.disabled && time.value.trim() === "") {
    problems.push(refusal("the time is missing", "give it in the model's unit"));
  }
  Object.assign(settings, chosen);
  take("precision", precision, PRECISION);
  for (const { field, control, help } of advanced) {
    const reason = field.excluded?.(settings);
    control.disabled = Boolean(reason);
    help.textContent = reason || field.help;
    take(field.key, control, field.notation, defaultChoice(field));
  }
  return { settings, problems };
}

function defaultChoice(field: Field): string | undefined {
  return field.choices && Object.keys(field.choices)[0];
}

function publish(): void {
  const { settings, problems } = read();
  // An empty precision means the default, unless a number of runs takes its place.
  precision.placeholder = settings.runs === undefined ? String(100 * DEFAULT_PRECISION) : "none";
  const count = ADVANCED.filter(({ key }) => key in settings).length;
  changed.textContent = count > 0 ? `(${count} set)` : "";
  const wasValid = isValid;
  isValid = problems.length === 0;
  if (!isValid) return;
  const isNew = JSON.stringify(settings) !== JSON.stringify(state.settings.value);
  // A late review of the text must not wipe what a quick run had to say.
  if (isNew || !wasValid) showProblems(problemList, []);
  if (isNew) state.settings.set(settings);
}

export function write(settings: Settings): void {
  const text = (value: Settings[Field["key"]], notation: Notation): string =>
    value == null ? "" : notation.write(value);
  writtenFor = state.text.value;
  showProblems(problemList, []);
  const timed = settings.at != null ? "at" : settings.within != null ? "within" : "own";
  kind.value = LONG_RUN.find((key) => settings[key]) ?? timed;
  choices.write(settings);
  time.value = text(settings.at ?? settings.within, TIME);
  precision.value = text(settings.precision, PRECISION);
  for (const { field, control } of advanced) {
    control.value = text(settings[field.key], field.notation);
    // A choice that is unset, or that only a later release knows, takes its default.
    if (control.value === "") control.value = defaultChoice(field) ?? "";
  }
  if (offered?.text === writtenFor) offer(offered.review);
  state.settings.set(read().settings);
  publish();
}

/** Fits the form to what the present text declares. */
export function offer(review: Review): void {
  const { language, bound, timeless, summary, constants, properties } = review;
  const hasTree = isTree(language);
  const isEdited = state.text.value !== writtenFor;
  if (hasTree && kind.value === "own") kind.value = "within";
  // An automaton typed over a tree has its own question, and the tree's time means nothing to it.
  if (!hasTree && isEdited && isTree(offered?.review.language ?? "kepler")) {
    [kind.value, time.value] = ["own", ""];
  }
  offered = { text: state.text.value, review };
  ownQuery.hidden = ownQuery.disabled = hasTree;
  time.placeholder = typeof bound === "number" ? String(bound) : bound === "unbounded" ? "no limit" : "";
  // An Open-PSA file with several roots is not known to be timeless until one is chosen.
  time.required = !timeless && !(language === "open-psa" && summary === null);
  if (!time.required) time.placeholder = "none";
  choices.offerTop(review, !isEdited);
  // A syntax error hides the declarations, and must not cost the values typed for them.
  const isRead = hasTree || summary !== null || constants.length + properties.length > 0;
  if (isRead) choices.offer(review, !isEdited);
  publish();
}

/** Lists what stands in the way of a run, and unfolds any invalid field. */
export function refuse(problems: Problem[]): void {
  showProblems(problemList, problems);
  for (const fold of form.querySelectorAll("details:has([aria-invalid])")) fold.setAttribute("open", "");
}

form.addEventListener("input", publish);
state.text.subscribe(() => showProblems(problemList, []));
state.language.subscribe(() => {
  for (const key of ["question", "within", "at", ...LONG_RUN] as const)
    byId(`kind-${key}`, HTMLElement).textContent = wording()[key];
});
