/** The estimate and its interval against the number of runs. */
import { byId, svg } from "../dom";
import type { Snapshot } from "../engine/protocol";
import * as format from "../format";
import { canvas, linear, probabilityAxis, ticks } from "../plot";
import { state } from "../state";
import { views } from "../views";

type Point = Pick<Snapshot, "runs" | "estimate" | "lower" | "upper">;

const [WIDTH, HEIGHT] = [380, 140];
const [LEFT, RIGHT, TOP, BOTTOM] = [52, 372, 8, 118];
const MAX_POINTS = 400;

const section = byId("convergence", HTMLElement);
const frame = byId("convergence-plot", HTMLElement);
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

let trace: Point[] = [];

function draw(last: Point): SVGSVGElement {
  // The first few estimates swing so far that they would flatten the rest.
  const settled = trace.filter(({ runs }) => runs >= last.runs / 20);
  const values = settled.flatMap(({ estimate, lower, upper }) => [lower ?? estimate, upper ?? estimate]);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const room = (most - least || most) / 10;
  const [low, high] = [Math.max(0, least - room), most + room];
  const [x, y] = [linear(0, last.runs, LEFT, RIGHT), linear(low, high, BOTTOM, TOP)];
  const at = (runs: number, value: number): string => `${x(runs).toFixed(1)},${y(value).toFixed(1)}`;

  // The band covers only the stretch since an interval was last withheld.
  const bounded = settled.slice(settled.findLastIndex(({ lower }) => lower === null) + 1);
  const edge = (end: "lower" | "upper"): string[] => bounded.map((point) => at(point.runs, point[end] ?? 0));
  const label = (text: string, runs: number, anchor: string): SVGElement =>
    svg("text", { class: "tick", x: x(runs), y: HEIGHT - 5, "text-anchor": anchor }, text);
  const counts = ticks(0, last.runs * 0.88, 3).filter(Number.isInteger);
  const line = settled.map(({ runs, estimate }) => at(runs, estimate));
  const ends = [last.lower, last.upper].map((end) => at(last.runs, end ?? last.estimate));
  return canvas(
    WIDTH,
    HEIGHT,
    `The estimate and its interval over ${format.count(last.runs)} runs`,
    ...probabilityAxis(ticks(low, high, 3), y, LEFT, RIGHT),
    ...counts.map((runs) => label(compact.format(runs), runs, "middle")),
    label("runs", last.runs, "end"),
    svg("polygon", { class: "band", points: [...edge("upper"), ...edge("lower").reverse()].join(" ") }),
    svg("path", { class: "estimate", d: `M${line.join(" ")}M${ends.join(" ")}` }),
    svg("circle", { class: "dot", cx: RIGHT, cy: y(last.estimate), r: 4 }),
  );
}

state.run.subscribe((run) => {
  const latest = run?.snapshot;
  if (!latest || latest.runs === 0) trace = [];
  else if (latest.estimate > 0) {
    const kept = (point: Point, index: number): boolean =>
      point.runs < latest.runs && (trace.length < MAX_POINTS || index % 2 === 0);
    trace = [...trace.filter(kept), latest];
  }
  const last = trace.at(-1);
  section.hidden = !last;
  frame.replaceChildren(...(last ? [draw(last)] : []));
});

views.push({
  id: "convergence",
  title: "Convergence",
  element: section,
  picture: () => frame.querySelector("svg"),
});
