/** What the ranked lists share. */
import { button, element } from "../dom";
import type { Table } from "../engine/protocol";
import { count, typeset } from "../format";

/** A cell of one of the core's tables; "" if it is blank, or the table has no such column. */
export function cell({ columns, rows }: Table, row: number, heading: string): string {
  const text = rows[row]?.cells[columns.findIndex((column) => column.heading === heading)] ?? "-";
  return text === "-" ? "" : text;
}

/** Like `cell`, for a column of numbers. */
export function figure(table: Table, row: number, heading: string): string {
  return cell(table, row, heading)
    .replace(/e-?\d+/g, typeset)
    .replaceAll("-", "−");
}

/** The `first` items of a list, and a button that adds the rest. */
export function abridged(items: HTMLLIElement[], first: number, noun: string): HTMLElement[] {
  const list = element("ol", {}, ...items.slice(0, first));
  const rest = items.slice(first);
  let isWhole = false;
  const label = (): string => (isWhole ? `Show fewer ${noun}` : `Show ${count(rest.length)} more ${noun}`);
  const toggle = (): void => {
    isWhole = !isWhole;
    if (isWhole) list.append(...rest);
    else for (const item of rest) item.remove();
    more.textContent = label();
  };
  const more = button(label(), toggle, "link");
  return rest.length > 0 ? [list, more] : [list];
}
