/** The table of a comparison: a line for each configuration, and under it any reason for doubt. */
import { element } from "../dom";
import type { ComparisonTable, Row, RowState } from "../engine/protocol";
import { withCode } from "../problems";

const HEADINGS = ["Configuration", "Estimate", "Half-width", "Error", "Runs", "Non-zero"];
const MOST_NAMED = 3;

const NOT_RUN: Partial<Record<RowState, string>> = { waiting: "", skipped: "not run", refused: "refused" };

function remark({ state, reason, disagrees_with: others }: Row): string | null {
  if (state === "cancelled") return "Stopped early, so it is not scored.";
  if (others.length > MOST_NAMED) return `Disagrees with ${others.length} others.`;
  if (others.length > 0) return `Disagrees with ${others.join(", ")}.`;
  if (state === "refused") return `It does not apply: ${reason}.`;
  return state === "done" && reason ? `No interval: ${reason}.` : null;
}

function lines(row: Row, figures: string[] = []): HTMLElement {
  const excuse = NOT_RUN[row.state];
  const cells =
    excuse === undefined
      ? figures.map((text) => element("td", {}, text))
      : [element("td", { colSpan: HEADINGS.length - 1 }, excuse)];
  const className = `is-${row.state}${row.disagrees_with.length > 0 ? " disagrees" : ""}`;
  const name = element("th", { scope: "row" }, row.name);
  const body = element("tbody", { className }, element("tr", {}, name, ...cells));
  const words = remark(row);
  const cell = words && element("td", { colSpan: HEADINGS.length, className: "remark" }, ...withCode(words));
  if (cell) body.append(element("tr", {}, cell));
  return body;
}

export function table({ report, figures }: ComparisonTable): HTMLElement {
  const headings = HEADINGS.map((heading) => element("th", { scope: "col" }, heading));
  const bodies = report.rows.map((row, index) => lines(row, figures[index]));
  return element("table", {}, element("thead", {}, element("tr", {}, ...headings)), ...bodies);
}
