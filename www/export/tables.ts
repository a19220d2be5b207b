/** Results as CSV and JSON. The curve and the failing runs are laid out as the command line writes them. */
import type { CurvePoint, FailingRun, Snapshot } from "../engine/protocol";

type Cell = string | number | boolean | null | undefined;

function cell(value: Cell): string {
  if (typeof value !== "string") return String(value ?? "");
  // A spreadsheet would run text that begins like a formula.
  const text = /^(\s*[=+\-@]|[\t\r\n])/.test(value) ? `'${value}` : value;
  // Where the decimal mark is a comma, spreadsheets split at semicolons.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function csv(rows: Cell[][]): string {
  return rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
}

export function json(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

export function resultCsv(result: Snapshot): string {
  const { format, release, estimate, lower, upper, confidence, runs, nonzero_runs, seed, stop } = result;
  const { seconds, setup_seconds, withheld } = result;
  const { property, constants = {}, top, ...settings } = result.settings;
  const given = Object.entries(constants).map((pair) => pair.join("="));
  const columns: [string, Cell][] = [
    ...Object.entries({ format, release, estimate, lower, upper, confidence, runs, nonzero_runs, seed }),
    ...Object.entries({ stop, seconds, setup_seconds, withheld, warnings: result.warnings.join(" ") }),
    ...Object.entries({ ...settings, property, constants: given.join(" "), top }).map(
      ([name, value]): [string, Cell] => [`settings.${name}`, value],
    ),
    ["exact", result.exact],
  ];
  return csv([columns.map(([name]) => name), columns.map(([, value]) => value)]);
}

export function curveCsv(curve: CurvePoint[]): string {
  const rows = curve.map(({ time, estimate, lower, upper }) => [time, estimate, lower, upper]);
  return csv([["time", "estimate", "lower", "upper"], ...rows]);
}

export function curveJson(curve: CurvePoint[], confidence: number): string {
  return json({ format: 1, confidence, curve });
}

export function failingRunsCsv(runs: FailingRun[]): string {
  const rows = runs.flatMap(({ replication, end, lanes }, index) =>
    lanes.flatMap(({ name, spans }) =>
      spans.map(({ from, to, state }) => [index + 1, replication, end, name, state, from, to]),
    ),
  );
  return csv([["run", "replication", "end", "name", "state", "from", "to"], ...rows]);
}

export function failingRunsJson(runs: FailingRun[]): string {
  return json({ format: 1, failing_runs: runs });
}
