/** The model's independent parts, and how each was answered. */
import { byId, element } from "../dom";
import type { ModuleResult, Snapshot } from "../engine/protocol";
import * as format from "../format";

const section = byId("modules", HTMLElement);
const rows = byId("module-rows", HTMLElement);
const unlisted = byId("modules-unlisted", HTMLElement);

const MOST_ROWS = 12;

function how({ solver, size, truncated, method, runs }: ModuleResult): string {
  const cut = truncated ? ", truncated" : "";
  switch (solver) {
    case "decision-diagram":
      return `Decision diagram of size ${format.count(size ?? 0)}${cut}`;
    case "markov-chain":
      return `Markov chain of size ${format.count(size ?? 0)}${cut}`;
    case "integral":
      return "Integration";
    case "renewal":
      return "Renewal equation";
    case "simulation":
      return method === null ? "Simulation" : `${format.METHODS[method]}, ${format.count(runs)} runs`;
  }
}

function row(module: ModuleResult): HTMLElement {
  const { name, copies, estimate, upper, reason } = module;
  const cells = [
    format.shorten(name, 32) + (copies > 1 ? ` and ${format.count(copies - 1)} like it` : ""),
    how(module),
    estimate > 0 || upper === 0 ? format.typeset(format.probability(estimate, 3)) : "–",
  ];
  const title = reason === null ? "" : `Simulated, since ${reason}`;
  return element("tr", { title }, ...cells.map((cell) => element("td", {}, cell)));
}

export function showModules({ modules }: Snapshot): void {
  section.hidden = modules.length === 0;
  // The gates above all modules come first, and then the likeliest.
  const listed = [...modules.slice(0, 1), ...modules.slice(1).sort((a, b) => b.estimate - a.estimate)];
  rows.replaceChildren(...listed.slice(0, MOST_ROWS).map(row));
  unlisted.hidden = modules.length <= MOST_ROWS;
  unlisted.textContent = `The JSON lists ${format.count(modules.length - MOST_ROWS)} more.`;
}
