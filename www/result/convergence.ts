/** The estimate and its interval against the number of runs. */
import { byId, svg } from "../dom";
import type { Snapshot } from "../engine/protocol";
import * as format from "../format";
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

/** Up to five round values in a range, at least `finest` apart. */
function ticks(low: number, high: number, finest = 0): number[] {
  const least = Math.max(finest, (high - low) / 4);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function label(value: number): string {
  const rounded = Number(value.toPrecision(10));
  return rounded > 0 && rounded < 1e-3 ? rounded.toExponential() : String(rounded);
}

function draw(last: Point): SVGSVGElement {
  // The first few estimates swing so far that they would flatten the rest.
  const settled = trace.filter(({ runs }) => runs >= last.runs / 20);
  const values = settled.flatMap(({ estimate, lower, upper }) => [lower ?? estimate, upper ?? estimate]);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const room = (most - least || most) / 10;
  const [low, high] = [Math.max(0, least - room), most + room];
  const x = (runs: number): number => LEFT + (runs / last.runs) * (RIGHT - LEFT);
  const y = (value: number): number => BOTTOM - ((value - low) / (high - low)) * (BOTTOM - TOP);
  const at = (runs: number, value: number): string => `${x(runs).toFixed(1)},${y(value).toFixed(1)}`;

  // The band covers only the stretch since an interval was last withheld.
  const bounded = settled.slice(settled.findLastIndex(({ lower }) => lower === null) + 1);
  const edge = (end: "lower" | "upper"): string[] => bounded.map((point) => at(point.runs, point[end] ?? 0));
  const description = `The estimate and its interval over ${format.count(last.runs)} runs`;
  return svg(
    "svg",
    { class: "plot", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": description },
    ...ticks(low, high).flatMap((value) => [
      svg("path", { class: "grid", d: `M${LEFT} ${y(value)}H${RIGHT}` }),
      svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, label(value)),
    ]),
    ...ticks(0, last.runs * 0.88, 1).map((runs) =>
      svg("text", { x: x(runs), y: HEIGHT - 5, "text-anchor": "middle" }, compact.format(runs)),
    ),
    svg("text", { x: RIGHT, y: HEIGHT - 5, "text-anchor": "end" }, "runs"),
    svg("polygon", { class: "band", points: [...edge("upper"), ...edge("lower").reverse()].join(" ") }),
    svg("polyline", {
      class: "line",
      points: settled.map(({ runs, estimate }) => at(runs, estimate)).join(" "),
    }),
    svg("path", {
      class: "line",
      d: `M${at(last.runs, last.lower ?? last.estimate)}L${at(last.runs, last.upper ?? last.estimate)}`,
    }),
    svg("circle", { class: "dot", cx: RIGHT, cy: y(last.estimate), r: 3 }),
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
  shown() {},
  picture: () => frame.querySelector("svg"),
});
