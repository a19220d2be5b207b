/** What each tab shows, in a line, and where the manual says more. */
import { element } from "../dom";

/** By the tab's title, with a heading of docs/page.md. */
const CAPTIONS: Record<string, [line: string, anchor: string]> = {
  Tree: ["The gates that lead from basic events to the top event.", "the-tree"],
  Graph: ["The automaton's locations, and the timers that move it between them.", "the-location-graph"],
  Why: ["Which failures cause the answer, and what would improve it most.", "why"],
  Zones: [
    "How near failure a state is, given its timers: each axis is the time until one fires, and each colour a number of steps to go.",
    "the-zone-explorer",
  ],
  "How it fails": ["Typical histories that end in failure, along a line of time.", "how-it-fails-and-when"],
  When: ["How the probability of failure grows over the mission.", "how-it-fails-and-when"],
  Sweep: ["How the answer changes with the time, or with a constant of the model.", "sweep"],
  Compare: ["Which way of simulating this model gives the least error in the same time.", "compare"],
};

export function caption(title: string): (Node | string)[] {
  const [line, anchor] = CAPTIONS[title] ?? [];
  if (!line) return [];
  const href = `manual/page.html#${anchor}`;
  return [`${line} `, element("a", { href, target: "_blank", ariaLabel: `More on ${title}` }, "More")];
}
