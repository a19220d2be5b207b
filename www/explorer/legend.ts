/** The colours of distances, and the key to them. */

import { svg } from "../dom";
import { wording } from "../wording";
import type { Scene } from "./scene";

/** Viridis from its bright end, stopping short of the purple that a dark page would swallow. */
const RAMP = [0xfde725, 0xb5de2b, 0x6ece58, 0x35b779, 0x1f9e89, 0x26828e, 0x31688e, 0x3e4989, 0x482878];
export const LEGEND_HEIGHT = 50;

export interface Shade {
  fill: string;
  edge: string;
  /** For text on the fill. */
  ink: string;
}

/** By rank, since distances leap: 2, 4 and 14 should look equally different. */
export function shade(distances: number[], distance: number): Shade {
  const share = distances.indexOf(distance) / Math.max(2, distances.length - 1);
  const position = share * (RAMP.length - 1);
  const channels = [16, 8, 0].map((shift) => {
    const stop = (index: number): number => ((RAMP[index] ?? 0) >> shift) & 0xff;
    return stop(Math.floor(position)) * (1 - (position % 1)) + stop(Math.ceil(position)) * (position % 1);
  });
  const colour = (gain: number): string =>
    `rgb(${channels.map((level) => Math.round(level * gain)).join(",")})`;
  return { fill: colour(1), edge: colour(0.72), ink: share < 0.58 ? "#000" : "#fff" };
}

export function legend({ distances, listing }: Scene, left: number, top: number, width: number): SVGGElement {
  const cell = Math.min(34, (width - 118) / Math.max(1, distances.length));
  const every = Math.ceil((String(distances.at(-1)).length * 7 + 6) / cell);
  const cells = distances.flatMap((distance, rank) => {
    const { fill } = shade(distances, distance);
    const swatch = svg("rect", { x: rank * cell, y: 18, width: cell, height: 12, fill });
    if (rank % every !== 0) return [swatch];
    return [
      swatch,
      svg("text", { x: (rank + 0.5) * cell, y: 45, "text-anchor": "middle" }, String(distance)),
    ];
  });
  const hatch = distances.length * cell + (distances.length > 0 ? 14 : 0);
  return svg(
    "g",
    { class: "zone-legend", transform: `translate(${left} ${top})` },
    svg("text", { y: 10, class: "zone-title" }, `Distance: fewest steps to ${wording().goal}`),
    ...cells,
    svg("rect", { x: hatch, y: 18, width: 34, height: 12, fill: "url(#zone-hatch)", class: "zone-frame" }),
    svg("text", { x: hatch, y: 45 }, listing.complete ? wording().impossible : `${listing.cut} or more`),
  );
}
