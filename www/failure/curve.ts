/** The unreliability against time, with its band. */
import { svg } from "../dom";
import type { CurvePoint } from "../engine/protocol";
import { canvas, linear, probabilityAxis, type Scale, ticks, time, timeAxis } from "../plot";

const MARGIN = { left: 58, right: 24, top: 28, bottom: 42 };

export interface Plot {
  picture: SVGSVGElement;
  /** The index of the point nearest to a horizontal position on the screen. */
  nearest(clientX: number): number;
  mark(point: CurvePoint): void;
}

/** The longest runs of neighbours for which `holds` is true. */
function stretches(curve: CurvePoint[], holds: (point: CurvePoint) => boolean): CurvePoint[][] {
  const found: CurvePoint[][] = [[]];
  for (const point of curve) {
    if (holds(point)) found.at(-1)?.push(point);
    else found.push([]);
  }
  return found.filter((stretch) => stretch.length > 0);
}

function vertical(curve: CurvePoint[], isLog: boolean, bottom: number): { y: Scale; marks: number[] } {
  const most = Math.max(...curve.map(({ estimate, upper }) => upper ?? estimate));
  if (!isLog) {
    return {
      y: linear(0, most * 1.04, bottom, MARGIN.top),
      marks: ticks(0, most * 1.04, (bottom - MARGIN.top) / 55),
    };
  }
  const least = Math.min(
    ...curve.filter(({ estimate }) => estimate > 0).map((point) => point.lower || point.estimate),
  );
  const high = Math.ceil(Math.log10(most));
  const low = Math.min(Math.floor(Math.log10(least)), high - 1);
  const scale = linear(low, high, bottom, MARGIN.top);
  const marks = ticks(low, high, Math.min(high - low, 7)).filter(Number.isInteger);
  return {
    y: (value) => Math.min(bottom, scale(Math.log10(value))),
    marks: marks.map((power) => Number(`1e${power}`)),
  };
}

/** Some point of `curve` must be above 0. */
export function plot(
  curve: CurvePoint[],
  isLog: boolean,
  caption: string,
  width: number,
  height: number,
): Plot {
  const bound = curve.at(-1)?.time ?? 0;
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = linear(0, bound, MARGIN.left, right);
  const { y, marks } = vertical(curve, isLog, bottom);
  const through = (points: CurvePoint[], value: (point: CurvePoint) => number | null): string =>
    points.map((point) => `${x(point.time).toFixed(1)},${y(value(point) ?? 0).toFixed(1)}`).join(" ");
  const line = (kind: string, points: CurvePoint[]): SVGElement =>
    svg("polyline", { class: kind, points: through(points, ({ estimate }) => estimate) });

  const isDrawn = ({ estimate }: CurvePoint): boolean => !isLog || estimate > 0;
  const banded = stretches(curve, (point) => isDrawn(point) && point.upper !== null);
  const cursor = svg("line", { class: "cursor", y1: MARGIN.top, y2: bottom });
  const dot = svg("circle", { class: "dot", r: 4 });
  const picture = canvas(
    width,
    height,
    caption,
    svg("text", { class: "caption", x: 2, y: 14 }, caption),
    timeAxis(0, bound, x, MARGIN.top, bottom),
    svg(
      "text",
      { class: "tick", x: (MARGIN.left + right) / 2, y: height - 6, "text-anchor": "middle" },
      "time",
    ),
    ...probabilityAxis(marks, y, MARGIN.left, right),
    ...banded.map((points) => {
      const outline = `${through(points, ({ upper }) => upper)} ${through(points.toReversed(), ({ lower }) => lower)}`;
      return svg("polygon", { class: "band", points: outline });
    }),
    ...stretches(curve, isDrawn).map((points) => line("estimate unsure", points)),
    ...banded.map((points) => line("estimate", points)),
    cursor,
    dot,
  );
  picture.ariaLabel = `${caption}, up to time ${time(bound)}`;

  return {
    picture,
    nearest(clientX) {
      const at = clientX - picture.getBoundingClientRect().left;
      const gaps = curve.map((point) => Math.abs(x(point.time) - at));
      return gaps.indexOf(Math.min(...gaps));
    },
    mark(point) {
      for (const name of ["x1", "x2"]) cursor.setAttribute(name, String(x(point.time)));
      dot.setAttribute("cx", String(x(point.time)));
      dot.setAttribute("cy", String(y(point.estimate)));
      dot.setAttribute("visibility", isDrawn(point) ? "visible" : "hidden");
    },
  };
}
