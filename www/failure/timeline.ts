/** One failing run as lanes of spans: the whole of it, and its last moments magnified. */
import { svg } from "../dom";
import type { FailingRun, Lane } from "../engine/protocol";
import { shorten } from "../format";
import { canvas, linear, type Scale, time, timeAxis } from "../plot";
import { steps } from "./values";

const MAX_LANES = 40;
const CHARACTER_WIDTH = 7.2;
/** A repair may last a millionth of the run, and must still show. */
const LEAST_WIDTH = 2.5;

/** In the order of drawing. Calm states are thin, so that height tells them apart as well as colour. */
const STATES = new Map([
  ["up", { words: "up", height: 4 }],
  ["dormant", { words: "on standby", height: 2 }],
  ["waiting", { words: "waiting for repair", height: 10 }],
  ["repair", { words: "under repair", height: 16 }],
  ["down", { words: "down", height: 16 }],
]);

const isCalm = (state: string): boolean => state === "up" || state === "dormant";
const isVariable = ({ spans }: Lane): boolean => spans.some(({ state }) => !STATES.has(state));
const wordsFor = (state: string): string => STATES.get(state)?.words ?? state;

/** The top event, then whatever took part in the failure, then the rest, for as long as there is room. */
export function chosenLanes({ lanes }: FailingRun): Lane[] {
  const rank = (lane: Lane): number => {
    if (lane === lanes[0] || !isCalm(lane.spans.at(-1)?.state ?? "up")) return 0;
    return lane.spans.length > 1 ? 1 : 2;
  };
  const chosen = new Set(lanes.toSorted((a, b) => rank(a) - rank(b)).slice(0, MAX_LANES));
  return lanes.filter((lane) => chosen.has(lane));
}

/** The outages still open at the end, and the changes of variables, in the order of time. */
export function lastEvents({ lanes }: FailingRun): { time: number; name: string; words: string }[] {
  // Reversed, so that the top event follows the failure that caused it.
  const open = lanes.toReversed().flatMap((lane) => {
    const { name, spans } = lane;
    if (isVariable(lane))
      return spans.slice(1).map(({ from, state }) => ({ time: from, name, words: state }));
    const last = spans.at(-1);
    return last && !isCalm(last.state) ? [{ time: last.from, name, words: wordsFor(last.state) }] : [];
  });
  return open.toSorted((a, b) => a.time - b.time);
}

/** Where the close-up starts; null if most of the outages open at the end are plain to see without one. */
function closeUpStart({ lanes, end }: FailingRun): number | null {
  const outages = lanes
    .map(({ spans }) => end - (spans.findLast(({ state }) => isCalm(state))?.to ?? 0))
    .filter((length) => length > end * 1e-10);
  const brief = outages.filter((length) => length < end / 12);
  if (brief.length === 0 || brief.length < outages.length / 2) return null;
  return end - 1.4 * Math.max(...brief);
}

function bar(state: string, d: string): SVGPathElement {
  return svg("path", { class: `span is-${state}`, d }, svg("title", {}, wordsFor(state)));
}

function box(state: string, left: number, right: number, y: number): string {
  const height = STATES.get(state)?.height ?? 16;
  return `M${left.toFixed(1)} ${y - height / 2}H${right.toFixed(1)}v${height}H${left.toFixed(1)}z`;
}

/** One path for each state, with spans that touch on the screen joined: a lane may have thousands. */
function bars({ spans }: Lane, from: number, x: Scale, y: number): SVGPathElement[] {
  const stretches = new Map<string, [number, number][]>([...STATES.keys()].map((state) => [state, []]));
  for (const span of spans.filter(({ to }) => to >= from)) {
    const left = x(Math.max(span.from, from));
    const least = span.from === span.to ? 2 * LEAST_WIDTH : LEAST_WIDTH;
    const right = Math.max(x(span.to), left + (isCalm(span.state) ? 0 : least));
    const own = stretches.get(span.state) ?? [];
    const last = own.at(-1);
    if (last && left <= last[1]) last[1] = Math.max(last[1], right);
    else stretches.set(span.state, own).get(span.state)?.push([left, right]);
  }
  return [...stretches]
    .filter(([, own]) => own.length > 0)
    .map(([state, own]) => bar(state, own.map(([left, right]) => box(state, left, right, y)).join("")));
}

function legend(lanes: Lane[], width: number): { group: SVGGElement; height: number } {
  const present = new Set(lanes.flatMap(({ spans }) => spans.map(({ state }) => state)));
  const group = svg("g", {});
  let [x, y] = [2, 12];
  for (const state of [...STATES.keys()].filter((state) => present.has(state))) {
    const length = 42 + wordsFor(state).length * CHARACTER_WIDTH * 0.9;
    if (x > 2 && x + length - 16 > width) [x, y] = [2, y + 22];
    group.append(bar(state, box(state, x, x + 18, y)), svg("text", { x: x + 24, y: y + 4 }, wordsFor(state)));
    x += length;
  }
  return { group, height: present.size > 0 ? y + 12 : 0 };
}

export function timeline(run: FailingRun, width: number): SVGSVGElement {
  const lanes = chosenLanes(run);
  const barPitch = lanes.length > 8 ? 20 : 28;
  const pitch = lanes.some(isVariable) ? Math.max(36, Math.min(140, 280 / lanes.length)) : barPitch;
  const longest = Math.max(...lanes.map(({ name }) => name.length));
  const left = Math.min(width * 0.36, longest * CHARACTER_WIDTH * 1.15 + 14);
  const right = width - 22;
  const fit = Math.floor((left - 12) / CHARACTER_WIDTH);
  const { group, height } = legend(
    lanes.filter((lane) => !isVariable(lane)),
    width,
  );
  const parts: Node[] = [group];
  let top = height + 4;

  const panel = (from: number, caption: string, marked: number | null): void => {
    const x = linear(from, run.end, left, right);
    parts.push(svg("text", { class: "caption", x: 2, y: top + 16 }, caption));
    top += 26;
    const bottom = top + lanes.length * pitch;
    if (marked !== null) {
      const shaded = Math.min(x(marked), right - 3);
      const size = { width: right + 7 - shaded, height: bottom - top };
      parts.push(svg("rect", { class: "close-up", x: shaded, y: top, ...size }));
    }
    parts.push(timeAxis(from, run.end, x, top, bottom));
    for (const [index, lane] of lanes.entries()) {
      const y = top + (index + 0.5) * pitch;
      const name = shorten(lane.name, fit);
      const place = { class: index === 0 ? "top-event" : "", x: left - 10, y: y + 4, "text-anchor": "end" };
      const history = isVariable(lane) ? steps(lane, from, x, y, pitch - 10) : bars(lane, from, x, y);
      parts.push(svg("g", {}, svg("title", {}, lane.name), svg("text", place, name), ...history));
    }
    top = bottom + 28;
  };

  const start = closeUpStart(run);
  panel(0, `The whole run, to time ${time(run.end)}`, start);
  if (start !== null) panel(start, `Its last ${time(run.end - start, 2)} time units, magnified`, start);
  return canvas(
    width,
    top,
    `Timeline of a run in which ${run.lanes[0]?.name} is ${wordsFor(run.lanes[0]?.spans.at(-1)?.state ?? "")} at ${time(run.end)}`,
    ...parts,
  );
}
