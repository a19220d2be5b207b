/** The cut sets, likeliest first. Choosing one lights it up in the tree and the text. */
import { button, element, paragraph } from "../dom";
import type { CutSet, Explained } from "../engine/protocol";
import { exactPercent } from "../format";
import { showTree, state } from "../state";
import { bars, type Reading } from "./bar";
import { abridged, cell, figure } from "./rows";

const FIRST = 6;

const inTree = button("Show in the tree", () => showTree(), "link");
/** The buttons of the list that is shown, by their events. */
let choosers = new Map<string[], HTMLElement>();

function reading({ share, share_lower, share_upper }: CutSet): Reading {
  return { value: share, lower: share_lower, upper: share_upper };
}

export function causes({ explanation, tables }: Explained): HTMLElement[] {
  const { cut_sets: cutSets, confidence } = explanation;
  const bar = bars(cutSets.map(reading));
  choosers = new Map();
  const items = cutSets.map((cutSet, row) => {
    const { events } = cutSet;
    const names = events.flatMap((name) => [element("span", { className: "why-event" }, name), " "]);
    const [interval, order] = [
      figure(tables.causes, row, "interval"),
      cell(tables.causes, row, "likeliest order"),
    ];
    const chooser = button(
      "",
      () => state.cutSet.set(state.cutSet.value === events ? null : events),
      "why-cause",
    );
    chooser.ariaPressed = "false";
    chooser.append(
      element("span", {}, ...(names.length > 0 ? names : [cell(tables.causes, row, "cut set")])),
      element("strong", {}, figure(tables.causes, row, "share")),
      bar(reading(cutSet)),
      element("span", { className: "quiet" }, interval === "unknown" ? "no interval" : interval),
      ...(order ? [element("span", { className: "quiet why-order" }, `Likeliest order: ${order}`)] : []),
    );
    choosers.set(events, chooser);
    return element("li", { className: "why-choice" }, chooser);
  });
  if (items.length === 0) return tables.count ? [paragraph("quiet", tables.count)] : [];
  const key = [
    tables.count,
    "Each is a set of failures that is enough for the top event. Choose one to light it up.",
    cutSets.some(({ exact }) => !exact) && `Intervals have ${exactPercent(confidence)} confidence.`,
  ];
  return [paragraph("quiet", key.filter(Boolean).join(" ")), ...abridged(items, FIRST, "causes")];
}

state.cutSet.subscribe((chosen) => {
  for (const [events, chooser] of choosers) chooser.ariaPressed = String(events === chosen);
  if (chosen?.length) choosers.get(chosen)?.after(inTree);
  else inTree.remove();
});
