/** Where the arrow keys lead. */
import type { Figure } from "./drawing";

/** Down goes through every node in turn, up climbs a stack to its gate, and left and right go along its inputs. */
export function inTree(figures: Figure[], from: Figure, key: string): Figure | undefined {
  const index = figures.indexOf(from);
  const parent = figures.find(({ spot }) => spot === from.spot?.parent);
  if (key === "ArrowDown") return figures[index + 1];
  if (key === "ArrowUp") {
    const before = figures[index - 1];
    const isStacked = from.spot?.role !== "gate" && before?.spot?.parent === from.spot?.parent;
    return isStacked ? before : (parent ?? before);
  }
  const siblings = figures.filter(({ spot }) => spot?.parent === from.spot?.parent);
  const place = siblings.indexOf(from);
  return key === "ArrowLeft" ? (siblings[place - 1] ?? parent) : (siblings[place + 1] ?? figures[index + 1]);
}

/** Up and down follow the arrows, and left and right go through every location in turn. */
export function inGraph(figures: Figure[], from: Figure, key: string): Figure | undefined {
  // Locations are listed breadth first.
  const index = figures.indexOf(from);
  if (key === "ArrowUp") return figures.slice(0, index).find(({ node }) => node.inputs.includes(index));
  if (key === "ArrowDown") return figures[from.node.inputs.find((next) => next > index) ?? index];
  const rows = figures.toSorted((a, b) => a.y - b.y || a.x - b.x);
  return rows[rows.indexOf(from) + (key === "ArrowLeft" ? -1 : 1)];
}
