/** The runs of this visit, newest first. */
import { button, byId, tableRow, updateChildren } from "../dom";
import type { Progress } from "../engine/protocol";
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

function row(run: Run & Progress, edit: number, wasContinued: boolean): HTMLElement {
  const { snapshot, figures } = run;
  const { estimate, stop, seed } = snapshot;
  const { method = "auto", importance } = snapshot.settings;
  const { interval, sharp } = figures.rounded;
  const level = snapshot.exact ? "certain" : format.exactPercent(snapshot.confidence);
  // A continued run has outgrown the limits that it was started with.
  const settings = wasContinued ? repeating(snapshot) : { ...run.settings, seed };
  const restore = button("Restore", () => load({ name: run.name, text: run.text, settings }), "link");
  restore.title = "Bring back its model, settings and seed";
  return tableRow(
    `${run.id}. ${run.name}${edit > 0 ? `, edit ${edit}` : ""}`,
    query(snapshot.settings),
    estimate > 0 || stop === "unreachable" ? figures.rounded.estimate : "–",
    !interval ? "none" : sharp ? "exact" : `${interval.join(" to ")} (${level})`,
    format.METHODS[method] + (format.splits(method) ? `, ${importance}` : ""),
    format.duration(snapshot.seconds) + (stop === "cancelled" ? ", cancelled" : ""),
    restore,
  );
}

state.run.subscribe((run) => {
  const others = entries.filter((entry) => entry.run.id !== run?.id);
  // The table appears once the result panel no longer holds the only result.
  section.hidden = others.length === 0;
  if (!run?.snapshot?.stop || run.snapshot === entries[0]?.run.snapshot) return;
  const edit = editOf(run);
  const wasContinued = others.length < entries.length;
  entries = [{ run, edit, row: row(run, edit, wasContinued) }, ...others].slice(0, MOST_ROWS);
  updateChildren(
    rows,
    entries.map(({ row }) => row),
  );
});
