/** The table of a sweep: a line for each value, and under it any remark. */
import { element } from "../dom";
import type { SweepTable } from "../engine/protocol";
import { withCode } from "../problems";

const FIGURES = ["Estimate", "Lower", "Upper", "Error", "Runs"];

export function table({ report, variable, cells }: SweepTable): HTMLElement {
  // Exact answers leave the columns of intervals and runs empty.
  const isShown = (_: string, at: number): boolean => at === 0 || cells.some((row) => row[at + 1] !== "-");
  const headings = [variable, ...FIGURES.filter(isShown)].map((text) =>
    element("th", { scope: "col" }, text),
  );
  const bodies = cells.map(([value = "", ...figures], index) => {
    const remark = figures.pop();
    const line = [
      element("th", { scope: "row" }, value),
      ...figures.filter(isShown).map((text) => element("td", {}, text)),
    ];
    const body = element(
      "tbody",
      { className: `is-${report.points[index]?.state}` },
      element("tr", {}, ...line),
    );
    const cell = remark && element("td", { colSpan: line.length, className: "remark" }, ...withCode(remark));
    if (cell) body.append(element("tr", {}, cell));
    return body;
  });
  return element("table", {}, element("thead", {}, element("tr", {}, ...headings)), ...bodies);
}
