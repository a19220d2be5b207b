/** Reading zones: their flat pictures, and whether they meet a box. */
import type { ListedClass } from "../engine/protocol";

/** `[i][j]` bounds x_i − x_j from above, where x_0 is 0. The core hands them over closed and canonical. */
export type Bounds = ListedClass["bounds"];
export type Range = [low: number, high: number];
export type Point = [x: number, y: number];

/** What is known of each timer: a range, or nothing. */
export type Box = (Range | undefined)[];

/** A zone in two timers. */
export interface Flat {
  x: Range;
  y: Range;
  /** The range of y − x. */
  gap: Range;
}

/** A class as it is drawn. */
export interface Region extends Flat {
  source: ListedClass;
}

interface Known {
  variable: number;
  low: number;
  high: number;
}

/** a ≤ b, but for the last bits, in which sums of decimals are off. */
function atMost(a: number, b: number): boolean {
  return a <= b || a - b < 1e-12 * Math.abs(b);
}

function bound(bounds: Bounds, i: number, j: number): number {
  return bounds[i]?.[j] ?? Infinity;
}

/** The variables that a box constrains, x_0 included. */
function constrained(box: Box): Known[] {
  const ranges: Box = [[0, 0], ...box];
  return ranges.flatMap((range, variable) => (range ? [{ variable, low: range[0], high: range[1] }] : []));
}

/** Exact, because the zone is canonical and the other side is a box. */
function meets(bounds: Bounds, known: Known[]): boolean {
  for (const one of known) {
    for (const other of known) {
      if (!atMost(one.low, other.high + bound(bounds, one.variable, other.variable))) return false;
    }
  }
  return true;
}

/** The first of `classes` with a state in the box. */
export function nearest(classes: ListedClass[], box: Box): ListedClass | undefined {
  const known = constrained(box);
  return classes.find(({ bounds }) => meets(bounds, known));
}

/**
 * A zone cut to the `known` ranges and projected on timers `x` and `y`. A shortest path passes x_0 at
 * most once, so one step through each known timer closes the matrix again.
 */
function flatten(bounds: Bounds, known: Known[], x?: number, y?: number): Flat {
  const range = (timer?: number): Range => {
    const ends: Range = [0, Infinity];
    if (timer === undefined) return ends;
    for (const { variable, low, high } of known) {
      ends[0] = Math.max(ends[0], low - bound(bounds, variable, timer + 1));
      ends[1] = Math.min(ends[1], high + bound(bounds, timer + 1, variable));
    }
    return ends;
  };
  const across = range(x);
  const up = range(y);
  const gap: Range = [up[0] - across[1], up[1] - across[0]];
  if (x !== undefined && y !== undefined) {
    gap[0] = Math.max(gap[0], -bound(bounds, x + 1, y + 1));
    gap[1] = Math.min(gap[1], bound(bounds, y + 1, x + 1));
  }
  return { x: across, y: up, gap };
}

function holds(outer: Range, inner: Range): boolean {
  return atMost(outer[0], inner[0]) && atMost(inner[1], outer[1]);
}

export function covers(outer: Flat, inner: Flat): boolean {
  return holds(outer.gap, inner.gap) && holds(outer.x, inner.x) && holds(outer.y, inner.y);
}

/** Two convex polygons are apart only if a side of one parts them, and zones' sides run three ways. */
export function overlap(a: Flat, b: Flat): boolean {
  return (["x", "y", "gap"] as const).every((way) => a[way][0] < b[way][1] && b[way][0] < a[way][1]);
}

export function rectangle([left, bottom]: Point, [right, top]: Point): Flat {
  return { x: [left, right], y: [bottom, top], gap: [bottom - right, top - left] };
}

/** The pictures of `classes`, nearest first, without those that an earlier one hides whole. */
export function regions(classes: ListedClass[], fixed: Box, x?: number, y?: number): Region[] {
  const known = constrained(fixed);
  const shown: Region[] = [];
  for (const source of classes) {
    if (!meets(source.bounds, known)) continue;
    const flat = flatten(source.bounds, known, x, y);
    // Classes come by distance, so the likeliest cover is among the latest.
    if (!shown.findLast((earlier) => covers(earlier, flat))) shown.push({ ...flat, source });
  }
  return shown;
}

/** The corners of the part of a zone below `limit`, anticlockwise. A segment has two, and a point one. */
export function corners({ x, y, gap }: Flat, limit: Point): Point[] {
  const [left, bottom] = [x[0], y[0]];
  const right = Math.min(x[1], limit[0], limit[1] - gap[0]);
  const top = Math.min(y[1], limit[1], limit[0] + gap[1]);
  if (!atMost(left, right) || !atMost(bottom, top)) return [];
  const hexagon: Point[] = [
    [left, bottom],
    [Math.min(right, bottom - gap[0]), bottom],
    [right, Math.max(bottom, right + gap[0])],
    [right, top],
    [Math.max(left, top - gap[1]), top],
    [left, Math.min(top, left + gap[1])],
  ];
  const same = (a: Point, b: Point): boolean =>
    Math.abs(a[0] - b[0]) <= 1e-10 * limit[0] && Math.abs(a[1] - b[1]) <= 1e-10 * limit[1];
  return hexagon.filter((corner, i) => hexagon.findIndex((other) => same(corner, other)) === i);
}

/** The values that a timer can be redrawn to, once it has run for `elapsed`. */
export function redrawn([low, high]: [number, number | null], elapsed: number): Range {
  return [Math.max(0, low - elapsed), Math.max(0, (high ?? Infinity) - elapsed)];
}
