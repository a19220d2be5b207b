/** The model's text. Nothing else knows which widget holds it. */
import { autocompletion } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { Compartment, EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightActiveLine, keymap, lineNumbers } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import { byId, element, paragraph } from "../dom";
import type { Language, Problem } from "../engine/protocol";
import { showProblems, withCode } from "../problems";
import { select, state } from "../state";
import { iosa, modest } from "./automata";
import { json, xml } from "./exchange";
import { kepler } from "./kepler";
import { light, lighting } from "./lighting";

const summary = byId("summary", HTMLElement);
const problemList = byId("model-problems", HTMLElement);

/** A language that is not listed has no colours. */
const LANGUAGES: Partial<Record<Language, Extension>> = {
  kepler,
  modest,
  iosa,
  "open-psa": xml,
  "storm-json": json,
  jani: json,
};
const language = new Compartment();

/** The widget's text, which is costly to ask for when it is long. */
let held = "";

const common = [
  syntaxHighlighting(classHighlighter),
  lineNumbers(),
  highlightActiveLine(),
  lighting,
  history(),
  autocompletion({ icons: false }),
  // Ctrl+Enter runs the model, and Tab is left to move the focus.
  keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap, ...lintKeymap]),
  EditorView.lineWrapping,
  EditorView.contentAttributes.of({ "aria-label": "Model text", tabindex: "0" }),
  // A dropped file is opened by the page, which knows its encoding.
  EditorView.domEventHandlers({ drop: ({ dataTransfer }) => Boolean(dataTransfer?.files.length) }),
  EditorView.updateListener.of(({ docChanged, state: { doc } }) => {
    if (!docChanged) return;
    held = doc.toString();
    state.text.set(held);
  }),
];

function fresh(doc: string): EditorState {
  return EditorState.create({
    doc,
    extensions: [language.of(LANGUAGES[state.language.value] ?? []), common],
  });
}

const view = new EditorView({ parent: byId("editor", HTMLElement), state: fresh("") });

function underline({ severity, message, hint, place }: Problem): Diagnostic[] {
  if (!place) return [];
  const renderMessage = (): Node =>
    element("div", {}, ...withCode(message), paragraph("quiet", ...withCode(hint ?? "")));
  return [{ from: place.start, to: place.end, severity, message, renderMessage }];
}

state.text.subscribe((text) => {
  // A fresh history keeps Undo from turning one model into another.
  if (text !== held) view.setState(fresh(text));
  held = text;
});

state.language.subscribe((name) => view.dispatch({ effects: language.reconfigure(LANGUAGES[name] ?? []) }));

state.review.subscribe((review) => {
  const problems = review?.problems ?? [];
  // The editor measures the page as it updates, so it goes before the changes that would need a new layout.
  view.dispatch(setDiagnostics(view.state, problems.flatMap(underline)));
  summary.replaceChildren(...withCode(review?.summary ?? ""));
  showProblems(problemList, problems);
});

function lightCutSet(): void {
  const events = new Set(state.cutSet.value);
  light(view, state.diagram.value?.nodes.filter(({ name }) => events.has(name)) ?? []);
}

// An edit withdraws the cut set, and the editor takes no update from within another.
state.cutSet.subscribe(() => queueMicrotask(lightCutSet));

select.handle(({ start, end }) => {
  // The range may date from before the latest keystroke.
  const within = (offset: number): number => Math.min(offset, view.state.doc.length);
  view.dispatch({
    selection: { anchor: within(start), head: within(end) },
    effects: EditorView.scrollIntoView(within(start), { y: "center" }),
  });
  view.focus();
});
