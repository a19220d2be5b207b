/** The choice among examples and drafts. Whatever is opened, the user's own text stays on the list. */
import { button, byId, element } from "../dom";
import { count, withLineFeeds } from "../format";
import { forgetReading } from "../settings/choices";
import * as form from "../settings/form";
import { currentWork, load, select, state, type Work } from "../state";
import { notify } from "../views";
import { askToPersist, bookmark, discard, drafts, isPersistent, keep, setBookmark } from "./drafts";
import { examples } from "./examples";
import { isLikeExample, untitled } from "./names";

const FIRST_EXAMPLE = "twin-spares.dft";
const SAVE_PAUSE_MS = 300;

const STARTER = `// The system fails if both pumps do. Rates are per hour.
toplevel System;
System and PumpA PumpB;
PumpA lambda=1e-5;
PumpB lambda=1e-5;
`;

const KEPT = "Kept in this browser until you clear its site data.";
const AT_RISK = "This browser may erase drafts, as Safari does after a week away. Save what matters.";

const picker = byId("example", HTMLSelectElement);
const shows = byId("shows", HTMLElement);
const renameButton = byId("rename", HTMLButtonElement);
const discardButton = byId("discard", HTMLButtonElement);

/** The name of the open example, or the key of the open draft. */
let opened = FIRST_EXAMPLE;
/** The text before the latest edit. */
let unedited = "";
let unsaved: number | undefined;
let wayBack: HTMLElement | undefined;

function find(key: string): Work | undefined {
  return drafts.get(key) ?? examples.find(({ name }) => name === key);
}

function option(value: string, title: string, line: string): HTMLOptionElement {
  // Where options can be styled, the line goes under the title.
  const text = CSS.supports("appearance", "base-select") ? title : `${title}: ${line}`;
  const created = element("option", { value, text });
  created.dataset.line = line;
  return created;
}

function draftOptions(): HTMLOptionElement[] {
  const namesakes = new Map<string, number>();
  return [...drafts].map(([key, { name, text }]) => {
    const nth = (namesakes.get(name) ?? 0) + 1;
    namesakes.set(name, nth);
    const lines = text.trimEnd().split("\n").length;
    return option(key, nth > 1 ? `${name} (${nth})` : name, lines > 1 ? `${count(lines)} lines` : "1 line");
  });
}

function describe(): void {
  const example = examples.find(({ name }) => name === opened);
  shows.textContent = example?.shows ?? (isPersistent.value ? KEPT : AT_RISK);
  renameButton.hidden = discardButton.hidden = example !== undefined;
}

function list(): void {
  const own = draftOptions();
  picker.replaceChildren(
    element(
      "optgroup",
      { label: "Examples" },
      ...examples.map(({ name, title, shows }) => option(name, title, shows)),
    ),
    ...(own.length > 0 ? [element("optgroup", { label: "Kept in this browser" }, ...own)] : []),
  );
  picker.value = opened;
  describe();
}

/** The first edit turns an example into a draft, so the example itself stays as it was. */
function save(): void {
  if (unsaved === undefined) return;
  clearTimeout(unsaved);
  unsaved = undefined;
  const work = currentWork();
  const [before, named] = [opened, find(opened)?.name];
  if (drafts.has(opened)) opened = keep(work, opened);
  else if (work.text !== find(opened)?.text) opened = keep(work);
  setBookmark({ key: opened, settings: work.settings });
  if (opened !== before || work.name !== named) list();
}

/** Once another model has taken an example's place, the example's name and reading no longer apply. */
function noteEdit(text: string): void {
  if (text === unedited) return;
  askToPersist();
  const name = state.name.value;
  if (isLikeExample(name, unedited) && !isLikeExample(name, text)) {
    state.name.set(untitled(state.language.value));
    forgetReading();
  }
  unedited = text;
}

function saveSoon(): void {
  clearTimeout(unsaved);
  unsaved = window.setTimeout(save, SAVE_PAUSE_MS);
}

function open(key: string, settings = find(key)?.settings): void {
  const work = find(key);
  if (!work) return;
  opened = key;
  wayBack?.remove();
  unedited = work.text;
  state.name.set(work.name);
  state.text.set(work.text);
  form.write(settings ?? {});
  list();
}

function offer(message: string, label: string, onclick: () => void): void {
  wayBack = notify("info", `${message} `, button(label, onclick, "link"));
}

/** Opens what `choose` names once the present text is safe, and shows the way back to that. */
function leaveFor(choose: () => string, settings?: Work["settings"]): void {
  save();
  const left = opened;
  open(choose(), settings);
  if (left !== opened && drafts.has(left) && !(settings === undefined && drafts.has(opened))) {
    offer("Your own text is kept in the list of models.", "Go back to it", () => leaveFor(() => left));
  }
}

load.handle(({ name, text: raw, settings }) => {
  const text = withLineFeeds(raw);
  const same = (work: Work): boolean => work.text === text;
  const home = (): string =>
    examples.find((example) => same(example) && example.name === name)?.name ??
    [...drafts].find(([, draft]) => same(draft))?.[0] ??
    keep({ name, text, settings });
  leaveFor(home, settings);
});

picker.addEventListener("change", () => {
  const chosen = picker.value;
  leaveFor(() => chosen);
});

byId("new", HTMLElement).addEventListener("click", () => {
  const settings = { within: 1000 };
  leaveFor(() => keep({ name: untitled("kepler"), text: STARTER, settings }), settings);
  askToPersist();
  select({ start: STARTER.length, end: STARTER.length });
});

discardButton.addEventListener("click", () => {
  save();
  const draft = drafts.get(opened);
  if (!draft) return;
  discard(opened);
  open(FIRST_EXAMPLE);
  picker.focus();
  offer(`${draft.name} is discarded.`, "Undo", () => load(draft));
});

const last = bookmark();
if (last && find(last.key)) open(last.key, last.settings);
else open(FIRST_EXAMPLE);

isPersistent.subscribe(describe);
state.text.subscribe(noteEdit);
state.name.subscribe(saveSoon);
state.text.subscribe(saveSoon);
state.settings.subscribe(saveSoon);
addEventListener("pagehide", save);
document.addEventListener("visibilitychange", save);
