/** An answer in everyday words, with its unit. */
import { byId } from "../dom";
import type { Snapshot } from "../engine/protocol";
import { amount, odds } from "../format";

const YEAR = 8760;

/** Each with its length in hours. */
const SPANS: [name: string, hours: number][] = [
  ["years", YEAR],
  ["days", 24],
  ["hours", 1],
  ["minutes", 1 / 60],
  ["seconds", 1 / 3600],
  ["milliseconds", 1 / 3_600_000],
];

export const timeUnit = byId("time-unit", HTMLSelectElement);

function span(hours: number): string {
  const [name, length] = SPANS.find(([, length]) => hours >= 2 * length) ?? ["milliseconds", 1 / 3_600_000];
  return `${amount(hours / length)} ${name}`;
}

/** For an estimate above 0. */
export function meaning({ estimate, unit }: Snapshot): string {
  const inHours = timeUnit.value === "hours";
  const time = (value: number): string => (inHours ? span(value) : `${amount(value)} units of time`);
  switch (unit) {
    case "share-of-time": {
      const share = `${estimate < 0.995 ? odds(estimate).replace(" in ", " of every ") : "nearly all"} ${inHours ? "hours" : "units of time"}`;
      return inHours ? `${share}, or ${span(estimate * YEAR)} a year` : share;
    }
    case "per-time":
      return `failures per ${inHours ? "hour" : "unit of time"}: one in about ${time(1 / estimate)}`;
    case "time":
      return inHours ? `a time in hours: about ${span(estimate)}` : `about ${time(estimate)}`;
    default:
      return odds(estimate);
  }
}
