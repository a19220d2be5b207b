/** The bar chart of the basic events, by the importance measure that the user chooses. */
import { element, paragraph } from "../dom";
import type { EventImportance, Explained } from "../engine/protocol";
import { bars, type Reading } from "./bar";
import { abridged, figure } from "./rows";

const [FIRST, MOST] = [10, 100];

interface Measure {
  /** Of its column in the core's table. */
  heading: string;
  title: string;
  /** What the bar shows. */
  read(event: EventImportance): Reading | null;
  note?: string;
}

const plain = (value: number | null): Reading | null => (value === null ? null : { value });
const factor = (value: number | null): Reading | null => (value ? { value: Math.log(value) } : null);
const FACTORS = "Bars start at 1, on a logarithmic scale.";

const MEASURES: Measure[] = [
  {
    heading: "Fussell–Vesely",
    title: "Share of the answer (Fussell–Vesely)",
    read: ({ fussell_vesely: value, fussell_vesely_lower: lower, fussell_vesely_upper: upper }) =>
      value === null ? null : { value, lower, upper },
  },
  { heading: "lifetime", title: "Elasticity to the lifetime", read: (event) => event.lifetime_elasticity },
  { heading: "repair", title: "Elasticity to the repair time", read: (event) => event.repair_elasticity },
  { heading: "Birnbaum", title: "Birnbaum", read: (event) => plain(event.birnbaum) },
  { heading: "criticality", title: "Criticality", read: (event) => plain(event.criticality) },
  { heading: "RAW", title: "Risk achievement worth", read: (event) => factor(event.raw), note: FACTORS },
  {
    heading: "RRW",
    title: "Risk reduction worth",
    // JSON has no infinity, which is the worth of an event that every failure needs.
    read: ({ rrw, criticality }) =>
      factor(rrw ?? ((criticality ?? 0) > 1 - 1e-9 ? Number.POSITIVE_INFINITY : null)),
    note: FACTORS,
  },
];

/** It outlasts a new explanation. */
let chosen = "";

function chart(
  { explanation, tables: { ranking } }: Explained,
  { heading, read, note }: Measure,
): HTMLElement[] {
  const all = explanation.importance.flatMap((event, row) => {
    const reading = read(event);
    return reading ? [{ name: event.name, row, reading }] : [];
  });
  const ranked = all
    .sort((a, b) => Math.abs(b.reading.value) - Math.abs(a.reading.value) || 0)
    .slice(0, MOST);
  const bar = bars(ranked.map(({ reading }) => reading));
  const items = ranked.map(({ name, row, reading }) => {
    const interval = heading === "Fussell–Vesely" ? figure(ranking, row, "interval") : "";
    const value = element(
      "span",
      {},
      Number.isFinite(reading.value) ? figure(ranking, row, heading) : "infinite",
    );
    if (interval) value.append(" ", element("span", { className: "quiet" }, `(${interval})`));
    return element("li", {}, element("span", {}, name), bar(reading), value);
  });
  const meaning = ranking.columns.find((column) => column.heading === heading)?.meaning ?? "";
  const omitted = all.length > MOST ? `These are the first ${MOST}, and the CSV has all.` : "";
  const key = `${meaning.charAt(0).toUpperCase()}${meaning.slice(1)}. ${note ?? ""} ${omitted}`;
  return [paragraph("quiet", key), ...abridged(items, FIRST, "events")];
}

export function ranking(explained: Explained): HTMLElement[] {
  const headings = explained.tables.ranking.columns.map(({ heading }) => heading);
  const defined = MEASURES.filter(({ heading }) => headings.includes(heading));
  if (defined.length === 0) return [];
  const options = defined.map(({ heading, title }) => new Option(title, heading, false, heading === chosen));
  const menu = element("select", { ariaLabel: "Importance measure" }, ...options);
  const body = element("div", { className: "why-chart" });
  const draw = (): void => {
    const measure = defined[menu.selectedIndex];
    if (measure) body.replaceChildren(...chart(explained, measure));
  };
  menu.onchange = () => {
    chosen = menu.value;
    draw();
  };
  draw();
  return [menu, body];
}
