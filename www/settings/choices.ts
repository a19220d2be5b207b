/** The fields that a model brings with it: its top event and reading or its properties, and its constants. */
import { byId, element } from "../dom";
import type { Problem, Review, Settings } from "../engine/protocol";
import { isTree } from "../wording";
import { decimal, readField } from "./fields";

type Reading = NonNullable<Settings["reading"]>;

export type Choices = Pick<Settings, "top" | "reading" | "property" | "constants">;

const fold = byId("tree-choices", HTMLDetailsElement);
const foldTitle = byId("tree-choices-title", HTMLElement);
const top = byId("top", HTMLInputElement);
const reading = byId("reading", HTMLSelectElement);
const property = byId("property", HTMLSelectElement);
const section = byId("constants", HTMLDetailsElement);
const changed = byId("constants-changed", HTMLElement);
const list = byId("constant-fields", HTMLElement);

let fields = new Map<string, HTMLInputElement>();

function readConstant(name: string, typed: string): number {
  const truth = ["false", "true"].indexOf(typed);
  return truth < 0 ? Number(decimal(`the value of ${name}`).read(typed)) : truth;
}

/** The closed fold names any choice that changes the answer. */
function titleFold(): void {
  const tool = ["", "zonesplit"].includes(reading.value) ? "" : reading.selectedOptions[0]?.text;
  const chosen = [top.value.trim() && `Top event ${top.value.trim()}`, tool && `Read as ${tool}`];
  const offered = reading.parentElement?.hidden ? "Top event" : "Top event and reading";
  foldTitle.textContent = chosen.filter(Boolean).join(" · ") || offered;
}

export function askForReading(): void {
  fold.open = true;
  reading.focus();
}

/** Takes back a confirmation of zonesplit's reading, which would silence the warnings about another model. */
export function forgetReading(): void {
  if (reading.value !== "zonesplit") return;
  reading.value = "";
  reading.dispatchEvent(new Event("input", { bubbles: true }));
}

/** Marks the invalid fields, and leaves them out. */
export function read(): { choices: Choices; problems: Problem[] } {
  const values: [string, number][] = [];
  const problems: Problem[] = [];
  for (const [name, field] of fields) {
    const value = readField(field, { read: (typed) => readConstant(name, typed), write: String }, problems);
    if (value !== undefined) values.push([name, Number(value)]);
  }
  changed.textContent = values.length > 0 ? `(${values.length} set)` : "";
  titleFold();
  const choices: Choices = property.value === "" ? {} : { property: property.value };
  if (top.value.trim() !== "") choices.top = top.value.trim();
  if (reading.value !== "") choices.reading = reading.value as Reading;
  if (values.length > 0) choices.constants = Object.fromEntries(values);
  return { choices, problems };
}

function listProperties(names: string[], chosen: string, keepsUnknown: boolean): void {
  // A property that has no name goes by its number.
  const options = names.map((name, index) => new Option(name, /^\w+$/.test(name) ? name : `${index + 1}`));
  let current = options.find(({ value }, index) => value === chosen || `${index + 1}` === chosen);
  if (!current && chosen !== "" && keepsUnknown) {
    current = new Option(chosen);
    options.push(current);
  }
  property.replaceChildren(new Option("The model's first", ""), ...options);
  property.value = current?.value ?? "";
  property.parentElement?.toggleAttribute("hidden", options.length < 2 && !current);
}

function listConstants(names: string[]): void {
  section.hidden = names.length === 0;
  // Listing the same fields anew would take the focus from the one being typed in.
  if (JSON.stringify(names) === JSON.stringify([...fields.keys()])) return;
  fields = new Map(names.map((name) => [name, fields.get(name) ?? element("input", { spellcheck: false })]));
  list.replaceChildren(...Array.from(fields, ([name, field]) => element("label", {}, name, field)));
}

export function write({ top: topEvent, reading: tool, property: chosen, constants = {} }: Choices): void {
  top.value = topEvent ?? "";
  // One that a later release has added is kept, for the core to refuse.
  if (tool && ![...reading.options].some(({ value }) => value === tool)) reading.add(new Option(tool));
  reading.value = tool ?? "";
  listProperties([], chosen ?? "", true);
  listConstants(Object.keys(constants));
  for (const [name, field] of fields) field.value = String(constants[name]);
  section.open = fields.size > 0;
}

/** Only a tree has a top event, and only Kepler a reading. One out of place is kept, for the core to judge, or dropped. */
export function offerTop({ language, summary }: Review, keepsUnknown: boolean): void {
  if (!isTree(language) && !keepsUnknown) top.value = "";
  top.parentElement?.toggleAttribute("hidden", !isTree(language) && top.value === "");
  if (language !== "kepler" && !keepsUnknown) reading.value = "";
  reading.parentElement?.toggleAttribute("hidden", language !== "kepler" && reading.value === "");
  fold.hidden = !fold.querySelector("label:not([hidden])");
  // An Open-PSA file with several roots has no summary until one is chosen.
  if (language === "open-psa" && summary === null) fold.open = true;
}

/** Lists what the model declares. A choice that it does not know is kept, for the core to refuse, or dropped. */
export function offer({ properties, constants }: Review, keepsUnknown: boolean): void {
  listProperties(properties, property.value, keepsUnknown);
  const filled = [...fields].filter(([, { value }]) => keepsUnknown && value !== "").map(([name]) => name);
  listConstants([...new Set([...constants.map(({ name }) => name), ...filled])]);
  for (const { name, value } of constants) {
    fields.get(name)?.setAttribute("placeholder", value === null ? "needs a value" : String(value));
    if (value === null) section.open = true;
  }
}
