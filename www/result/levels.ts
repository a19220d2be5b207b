/** The levels of a splitting method, with the share of runs that pass each. */
import { byId, element, tableRow } from "../dom";
import type { Level, Snapshot } from "../engine/protocol";
import * as format from "../format";

const section = byId("levels", HTMLElement);
const rows = byId("level-rows", HTMLElement);
const effortTitle = byId("effort-title", HTMLElement);

function row({ threshold, effort, pass_rate }: Level, index: number): HTMLElement {
  const bar = element("div", {});
  // Under RESTART one run can arrive at the next level more than once.
  bar.style.width = `${100 * Math.min(1, pass_rate ?? 0)}%`;
  return tableRow(
    String(index + 1),
    threshold === null ? "start" : String(Number(threshold.toPrecision(4))),
    format.count(effort),
    pass_rate === null ? "–" : format.roughPercent(pass_rate),
    element("div", { className: "bar" }, bar),
  );
}

export function showLevels({ levels, settings }: Snapshot): void {
  section.hidden = levels.length === 0;
  effortTitle.textContent = settings.method === "restart" ? "Copies" : "Runs";
  rows.replaceChildren(...levels.map(row));
}
