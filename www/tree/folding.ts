/** Chooses what to unfold, so that a picture fills its room and need not shrink. */
import type { DiagramNode } from "../engine/protocol";
import { layOut } from "./layout";
import { Sheet, type Size } from "./sheet";
import type { Tree } from "./tree";

const MOST_TRIALS = 150;
const LEAST_STRETCH = 4;
/** So few nodes outside the tree come before its gates, since they are often being typed. More come last. */
const FEW_OUTSIDE = 3;
/** A tree of more nodes than this never has room for its distributions. */
const MOST_DETAILED = 40;
/** Drawing more appearances of nodes than this at once would stall the page. */
const MOST_DRAWN = 2000;
/** About the side of the square that a node takes, with the room around it. */
const PITCH = 96;
/** A4 within its margins, when the smallest type has 6 points. */
const PAGE = { width: 960, height: 1300 };

function fits(sheet: Sheet): boolean {
  const { width, height } = layOut(sheet);
  return width <= sheet.room.width && height <= sheet.room.height;
}

function appearances(tree: Tree): number {
  return [tree.outside, ...tree.nodes].reduce((sum, node) => sum + tree.branches(node).length, 1);
}

export function canUnfoldAll(tree: Tree): boolean {
  return appearances(tree) <= MOST_DRAWN;
}

/** Wraps a sheet to another room. One with all unfolded keeps about the shape of a page. */
export function reflow(sheet: Sheet, room: Size): void {
  const least = Number.isFinite(sheet.stretch) ? 0 : PITCH * Math.sqrt(sheet.spots().length);
  sheet.room = { ...room, width: Math.max(room.width, least) };
}

/** Everything below `head`. */
export function unfolded(tree: Tree, room: Size, head?: DiagramNode): Sheet {
  const sheet = new Sheet(tree, room, head);
  sheet.unfoldAll();
  reflow(sheet, room);
  return sheet;
}

/** All that is below a sheet's head, if it can be read on one page. */
export function onOnePage({ tree, head }: Sheet): Sheet | undefined {
  if (!canUnfoldAll(tree)) return undefined;
  return [true, false]
    .map((isDetailed) => Object.assign(unfolded(tree, PAGE, head), { isDetailed, room: PAGE }))
    .find(fits);
}

/** As much as fits, unfolded from `head` downwards. */
export function fitted(tree: Tree, room: Size, head?: DiagramNode): Sheet {
  if (tree.nodes.length <= MOST_DETAILED) {
    const whole = Object.assign(new Sheet(tree, room, head), { isDetailed: true });
    whole.unfoldAll();
    if (fits(whole)) return whole;
  }
  const sheet = new Sheet(tree, room, head);
  if (tree.branches(tree.outside).length <= FEW_OUTSIDE) sheet.unfold(tree.outside);
  while (sheet.stretch > LEAST_STRETCH && !fits(sheet)) sheet.stretch = Math.floor(sheet.stretch * 0.85);
  const tried = new Set<DiagramNode>();
  while (tried.size < MOST_TRIALS) {
    const folded = sheet.spots().filter(({ role, node }) => role === "folded" && !tried.has(node));
    const next = folded.find(({ node }) => node !== tree.outside) ?? folded[0];
    if (!next) break;
    tried.add(next.node);
    sheet.unfold(next.node, next.parent?.node);
    if (!fits(sheet)) sheet.fold(next.node);
  }
  return sheet;
}

/** The first view if it holds all these events, and otherwise only the ways to them. */
export function showing(tree: Tree, room: Size, events: DiagramNode[]): Sheet {
  const first = fitted(tree, room);
  const drawn = new Set(first.spots().map(({ node }) => node));
  if (events.every((event) => drawn.has(event))) return first;
  const sheet = new Sheet(tree, room);
  sheet.trace(events);
  return sheet;
}
