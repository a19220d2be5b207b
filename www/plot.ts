/** Scales, ticks and axes, for every plot. */
import { svg } from "./dom";

export type Scale = (value: number) => number;

export function linear(from: number, to: number, start: number, end: number): Scale {
  return (value) => start + (to > from ? (value - from) / (to - from) : 1) * (end - start);
}

/** 1, 2 or 5 times a power of ten, near `rough`. */
export function roundStep(rough: number): number {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * ([1, 2, 5].find((factor) => factor * power >= rough * 0.8) ?? 10);
}

/** Round values from `from` to `to`, about `wanted` of them. */
export function ticks(from: number, to: number, wanted: number): number[] {
  const rough = (to - from) / Math.max(1, wanted);
  if (!(rough > 0)) return [from];
  const step = roundStep(rough);
  const first = Math.ceil(from / step - 1e-9);
  const length = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(14)));
}

export function time(value: number, digits = 5): string {
  const rounded = Number(value.toPrecision(digits));
  const isExtreme = rounded >= 1e9 || (rounded > 0 && rounded < 1e-4);
  return isExtreme ? rounded.toExponential() : rounded.toLocaleString("en", { maximumSignificantDigits: 15 });
}

/** Grid lines from `top` to `bottom`, with their times below. */
export function timeAxis(from: number, to: number, x: Scale, top: number, bottom: number): SVGGElement {
  const room = 30 + 7 * Math.max(5, ...ticks(from, to, 8).map((value) => time(value, 14).length));
  const marks = ticks(from, to, (x(to) - x(from)) / room).flatMap((value) => [
    svg("line", { class: "rule", x1: x(value), x2: x(value), y1: top, y2: bottom + 4 }),
    svg("text", { class: "tick", x: x(value), y: bottom + 17, "text-anchor": "middle" }, time(value, 14)),
  ]);
  return svg("g", {}, ...marks);
}

/** Grid lines from `left` to `right`, with their probabilities at the left. */
export function probabilityAxis(marks: number[], y: Scale, left: number, right: number): SVGElement[] {
  const label = (value: number): string => (value > 0 && value < 1e-3 ? value.toExponential() : `${value}`);
  return marks.flatMap((value) => [
    svg("line", { class: "rule", x1: left - 4, x2: right, y1: y(value), y2: y(value) }),
    svg("text", { class: "tick", x: left - 7, y: y(value) + 4, "text-anchor": "end" }, label(value)),
  ]);
}

export function canvas(width: number, height: number, label: string, ...parts: Node[]): SVGSVGElement {
  const size = { width, height, viewBox: `0 0 ${width} ${height}` };
  return svg("svg", { class: "plot", ...size, role: "img", "aria-label": label }, ...parts);
}
