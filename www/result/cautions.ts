/** Whatever limits trust in a result. It stands with the number. */
import { button, byId, element } from "../dom";
import type { Progress } from "../engine/protocol";
import { withCode } from "../problems";
import { askForReading } from "../settings/choices";

const flag = byId("caution-count", HTMLElement);
const list = byId("warnings", HTMLElement);

/** Of the core's notes on its method, those that name an assumption. */
const ASSUMPTION = /rests on batch means/;
/** Ends each warning that another tool reads the model differently. The page says it once, for its own field. */
const READING_HINT = /; `--reading zonesplit` confirms the first meaning/;

function cautions({ snapshot, figures }: Progress): string[] {
  const { stop, exact, withheld, warnings, notes } = snapshot;
  const { interval, sharp } = figures.rounded;
  const found: string[] = [];
  if (stop && !interval) found.push(`No interval${withheld ? `: ${withheld}` : ""}. The error is unknown.`);
  if (interval && (stop === "time" || stop === "cancelled")) {
    found.push("The run was stopped early, so the interval may be wider than you asked for.");
  }
  if (exact && interval && !sharp) found.push("The solver could only bracket the value. Quote both ends.");
  return [...found, ...notes.filter((note) => ASSUMPTION.test(note)), ...warnings];
}

let shown = "";

export function showCautions(result: Progress): void {
  const all = cautions(result);
  // A run reports ten times a second, and a button that is replaced so often cannot be pressed.
  if (all.join() === shown) return;
  shown = all.join();
  flag.hidden = all.length === 0;
  flag.textContent = all.length === 1 ? "1 caution" : `${all.length} cautions`;
  const item = (...content: (Node | string)[]): Node => element("li", { className: "warning" }, ...content);
  const readings = all.filter((text) => READING_HINT.test(text));
  list.replaceChildren(
    ...all.filter((text) => !readings.includes(text)).map((text) => item(...withCode(text))),
  );
  if (readings.length === 0) return;
  list.append(
    item(
      "Other tools read this model differently. ",
      button("Choose a reading", askForReading, "link"),
      ...readings.map((text) => element("small", {}, ...withCode(text.replace(READING_HINT, "")))),
    ),
  );
}
