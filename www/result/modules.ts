/** The model's independent parts, and how each was answered. */
import { byId, tableRow } from "../dom";
import type { ModuleResult, Progress } from "../engine/protocol";
import * as format from "../format";

const section = byId("modules", HTMLElement);
const rows = byId("module-rows", HTMLElement);
const unlisted = byId("modules-unlisted", HTMLElement);

const MOST_ROWS = 12;

function row(
  { name, copies, estimate, upper, reason }: ModuleResult,
  [rounded = "", means = ""]: string[],
): HTMLElement {
  const created = tableRow(
    format.shorten(name, 32) + (copies > 1 ? ` and ${format.count(copies - 1)} like it` : ""),
    means,
    estimate > 0 || upper === 0 ? format.typeset(rounded) : "–",
  );
  created.title = reason === null ? "" : `Simulated, since ${reason}`;
  return created;
}

export function showModules({ snapshot, figures }: Progress): void {
  const modules = snapshot.modules.map((module, index) => ({
    ...module,
    texts: figures.modules[index] ?? [],
  }));
  section.hidden = modules.length === 0;
  // The gates above all modules come first, and then the likeliest.
  const listed = [...modules.slice(0, 1), ...modules.slice(1).sort((a, b) => b.estimate - a.estimate)];
  rows.replaceChildren(...listed.slice(0, MOST_ROWS).map((module) => row(module, module.texts)));
  unlisted.hidden = modules.length <= MOST_ROWS;
  unlisted.textContent = `The JSON lists ${format.count(modules.length - MOST_ROWS)} more.`;
}
