/** The lane of a variable: its value against time, as steps. */
import { svg } from "../dom";
import type { Lane } from "../engine/protocol";
import type { Scale } from "../plot";

/** Numbers stand at their value, and the names of processes in the order of their first visit. */
function levelsOf(states: string[]): number[] {
  if (states.every((state) => Number.isFinite(Number(state)))) return states.map(Number);
  const order = [...new Set(states.includes("true") ? ["false", ...states] : states)];
  return states.map((state) => order.indexOf(state));
}

/** Fills `height` about the line `y`, from 0 or the least value up to the greatest, which is written in. */
export function steps({ spans }: Lane, from: number, x: Scale, y: number, height: number): SVGElement[] {
  const shown = spans.filter(({ to }) => to >= from);
  const levels = levelsOf(shown.map(({ state }) => state));
  const [least, most] = [Math.min(0, ...levels), Math.max(0, ...levels)];
  const up = (value: number): number => y + height / 2 - (height * (value - least)) / (most - least || 1);
  const left = x(Math.max(from, shown[0]?.from ?? from));
  const line = shown
    .map(({ to }, index) => `V${up(levels[index] ?? 0).toFixed(1)}H${x(to).toFixed(1)}`)
    .join("");
  const peak = shown[levels.indexOf(most)]?.state ?? "0";
  return [
    svg("path", { class: "band", d: `M${left} ${up(0)}${line}V${up(0)}z` }),
    svg("path", { class: "value", d: `M${left} ${up(levels[0] ?? 0)}${line}` }),
    svg("text", { class: "tick peak", x: left + 3, y: up(most) + (most > least ? 8 : -3) }, peak),
  ];
}
