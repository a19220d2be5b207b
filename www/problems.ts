/** Lists of errors and warnings. */
import { button, element } from "./dom";
import type { Problem, Refusal } from "./engine/protocol";
import { select } from "./state";

/** Laying out hundreds of problems after each edit would hold up typing. */
const MOST_LISTED = 20;

/** An error that has no place in the model's text. */
export function refusal(message: string, hint: string | null): Problem {
  return { severity: "error", message, hint, place: null };
}

export function crashed(error: unknown): Refusal {
  const cause = error instanceof Error ? error.message : String(error);
  return {
    problems: [refusal(`the engine stopped: ${cause}`, "your text is safe, and Run starts a new engine")],
  };
}

/** The core quotes names in backticks. */
export function withCode(sentence: string): (Node | string)[] {
  return sentence.split(/`([^`]*)`/).map((part, index) => (index % 2 ? element("code", {}, part) : part));
}

function item({ severity, message, hint, place }: Problem): HTMLLIElement {
  const row = element("li", { className: severity });
  row.append(element("strong", {}, severity === "error" ? "Error" : "Warning"));
  if (place) {
    const link = button(`line ${place.line}, column ${place.column}`, () => select(place), "link");
    row.append(" at ", link);
  }
  row.append(": ", ...withCode(message));
  if (hint) row.append(element("small", {}, ...withCode(hint)));
  return row;
}

/** The first problems of a long list, and a button for the rest. */
function abridged(problems: Problem[]): HTMLLIElement[] {
  // No error may hide behind warnings.
  const isError = ({ severity }: Problem): number => Number(severity === "error");
  const rest = problems.toSorted((a, b) => isError(b) - isError(a));
  const first = rest.splice(0, MOST_LISTED);
  const showRest = (): void => {
    const rows = rest.map(item);
    last.replaceWith(...rows);
    rows[0]?.querySelector("button")?.focus();
  };
  const last = element("li", {}, button(`Show ${rest.length} more`, showRest, "link"));
  return [...first.map(item), last];
}

export function showProblems(list: HTMLElement, problems: Problem[]): void {
  list.replaceChildren(...(problems.length > MOST_LISTED ? abridged(problems) : problems.map(item)));
}

export function showSentences(list: HTMLElement, sentences: Iterable<string>, className = ""): void {
  list.replaceChildren(...Array.from(sentences, (text) => element("li", { className }, ...withCode(text))));
}
