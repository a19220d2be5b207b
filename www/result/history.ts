/** The runs of this visit, newest first. */
import { byId, element, updateChildren } from "../dom";
import type { Snapshot } from "../engine/protocol";
import * as format from "../format";
import { repeating } from "../share/repeat";
import { load, type Run, state } from "../state";
import { query } from "../wording";

const section = byId("history", HTMLElement);
const rows = byId("history-rows", HTMLTableSectionElement);

/** Older runs leave the table, so that a long visit holds no more than these. */
const MOST_ROWS = 50;

interface Entry {
  run: Run;
  /** Tells apart the texts that were run under one name. */
  edit: number;
  row: HTMLElement;
}

let entries: Entry[] = [];

function editOf({ name, text }: Run): number {
  const namesakes = entries.filter(({ run }) => run.name === name);
  const same = namesakes.find(({ run }) => run.text === text);
  return same?.edit ?? Math.max(-1, ...namesakes.map(({ edit }) => edit)) + 1;
}

function row(run: Run, edit: number, snapshot: Snapshot, wasContinued: boolean): HTMLElement {
  const { estimate, lower, upper, stop, seed } = snapshot;
  const { method = "auto", importance } = snapshot.settings;
  const bounded = lower !== null && upper !== null;
  const show = format.printerFor(snapshot);
  const level = snapshot.exact ? "certain" : format.exactPercent(snapshot.confidence);
  // A continued run has outgrown the limits that it was started with.
  const settings = wasContinued ? repeating(snapshot) : { ...run.settings, seed };
  const onclick = (): void => load({ name: run.name, text: run.text, settings });
  const cells = [
    `${run.id}. ${run.name}${edit > 0 ? `, edit ${edit}` : ""}`,
    query(run.settings),
    estimate > 0 || stop === "unreachable" ? show(estimate) : "–",
    !bounded ? "none" : show(lower) === show(upper) ? "exact" : `${show(lower)} to ${show(upper)} (${level})`,
    format.METHODS[method] + (format.splits(method) ? `, ${importance}` : ""),
    format.duration(snapshot.seconds) + (stop === "cancelled" ? ", cancelled" : ""),
    element(
      "button",
      { type: "button", className: "link", title: "Bring back its model, settings and seed", onclick },
      "Restore",
    ),
  ];
  return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
}

state.run.subscribe((run) => {
  const others = entries.filter((entry) => entry.run.id !== run?.id);
  // The table appears once the result panel no longer holds the only result.
  section.hidden = others.length === 0;
  if (!run?.snapshot?.stop || run.snapshot === entries[0]?.run.snapshot) return;
  const edit = editOf(run);
  const wasContinued = others.length < entries.length;
  entries = [{ run, edit, row: row(run, edit, run.snapshot, wasContinued) }, ...others].slice(0, MOST_ROWS);
  updateChildren(
    rows,
    entries.map(({ row }) => row),
  );
});
