/** Lights up ranges of the text, until it is edited. */
import { type Extension, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";
import type { Span } from "../engine/protocol";

const MARK = Decoration.mark({ class: "cm-lit" });

const replace = StateEffect.define<DecorationSet>();

export const lighting: Extension = [
  StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (marks, { effects, docChanged }) =>
      docChanged ? Decoration.none : (effects.find((effect) => effect.is(replace))?.value ?? marks),
    provide: (field) => EditorView.decorations.from(field),
  }),
  // On a narrow screen the editor would scroll the page too, away from where the user is working.
  EditorView.scrollHandler.of((view, { head }) => {
    if (view.hasFocus) return false;
    view.scrollDOM.scrollTop = view.lineBlockAt(head).top - view.scrollDOM.clientHeight / 4;
    return true;
  }),
];

/** Marks these ranges in place of the last, and scrolls to the first. */
export function light(view: EditorView, spans: Span[]): void {
  const ranges = spans
    .filter(({ start, end }) => start < end && end <= view.state.doc.length)
    .map(({ start, end }) => MARK.range(start, end))
    .sort((a, b) => a.from - b.from);
  const scroll = ranges.slice(0, 1).map(({ from }) => EditorView.scrollIntoView(from));
  view.dispatch({ effects: [replace.of(Decoration.set(ranges)), ...scroll] });
}
