/** The drawn tree or location graph: follows the text, and answers clicks and keys. */
import { button, element, svg, updateChildren } from "../dom";
import type { Diagram, DiagramNode } from "../engine/protocol";
import { shorten } from "../format";
import { select, showTree, state } from "../state";
import { activeView, addView, retitle, type View } from "../views";
import { isTree } from "../wording";
import { Drawing, type Figure, summary } from "./drawing";
import { Emphasis } from "./emphasis";
import { canUnfoldAll, fitted, onOnePage, reflow, showing, unfolded } from "./folding";
import { GraphDrawing, locationInWords, withDistinctNames } from "./graph";
import { inGraph, inTree } from "./moves";
import { printable } from "./print";
import type { Sheet } from "./sheet";
import { Tree } from "./tree";
import { Viewport } from "./viewport";

const ZOOM_STEP = 1.4;
/** The trail names the top event, and so many gates above the sheet's head. */
const LONGEST_TRAIL = 4;
const HINT = "Click a triangle to unfold its gate, or double-click a gate to start from it. Drag to pan.";
const LABEL =
  "The fault tree. Arrow keys move, Enter selects a line, Space folds a gate, Shift+Enter starts from it.";
const GRAPH_HINT =
  "Each box is a location, and a double one is the target. Point at one to see its ways out.";
const GRAPH_LABEL = "The location graph. Arrow keys move.";

let shown: Diagram | null = null;
let nodes: DiagramNode[] = [];
/** None while a location graph is drawn. */
let sheet: Sheet | undefined;
/** Until the user folds or unfolds, the sheet is chosen anew whenever the tree or its room changes. */
let isAutomatic = true;
let drawing: Drawing | GraphDrawing | undefined;
let current: Figure | undefined;
let emphasis = new Emphasis();
/** The cut set that the sheet was chosen for, and what was drawn before. */
let aside: { cutSet: string[]; sheet: Sheet; isAutomatic: boolean } | undefined;

const picture = svg("svg", { class: "tree-picture", role: "group" });
const viewport = new Viewport(picture, resized);
const caption = element("p", { id: "tree-caption", className: "quiet" }, HINT);
const legend = element("div", { id: "tree-legend", className: "quiet" });
const search = element("input", { type: "search", placeholder: "Find a node", ariaLabel: "Find a node" });
const trail = element("nav", { ariaLabel: "Gates above" });
const startHere = button("Start here", () => current && startAt(current.node), "link");
const showLine = button("Show line", () => current && selectLine(current), "link");
const unfoldAll = button("Unfold all", showAll, "link");
const refold = button("Refold", () => sheet && startAt(sheet.head), "link");
const sheetTools = element(
  "div",
  { className: "tree-trail quiet" },
  trail,
  showLine,
  startHere,
  unfoldAll,
  refold,
);

function tool(face: string, ariaLabel: string, onclick: () => void): HTMLElement {
  return Object.assign(button(face, onclick), { ariaLabel });
}

const treeView: View = {
  id: "tree",
  title: "Tree",
  element: element(
    "div",
    { className: "tree stack" },
    element(
      "div",
      { className: "tree-tools" },
      search,
      tool("−", "Zoom out", () => viewport.zoom(1 / ZOOM_STEP)),
      tool("+", "Zoom in", () => viewport.zoom(ZOOM_STEP)),
      tool("Fit", "Fit the tree", () => viewport.fitWhole()),
    ),
    sheetTools,
    viewport.element,
    legend,
    caption,
  ),
  shown: refresh,
  picture: forPaper,
};

/** The copy takes its colours from the document, so it stays there until the caller's task has ended. */
function forPaper(): SVGSVGElement | null {
  if (!drawing) return null;
  const part = sheet && sheet.head !== sheet.tree.top ? `, from ${sheet.head.name} down` : "";
  // Folds that only made room on the screen are not kept.
  const page = sheet && isAutomatic && !aside ? onOnePage(sheet) : undefined;
  const printed = page ? new Drawing(page) : drawing;
  for (const figure of printed.figures) emphasis.paint(figure);
  const copy = printable(printed, state.name.value + part, emphasis);
  const holder = document.body.appendChild(element("div", { hidden: true }, copy));
  setTimeout(() => holder.remove());
  return copy;
}

for (const control of [showLine, startHere, unfoldAll, refold]) control.hidden = true;

function hint(): string {
  return isTree(state.language.value) ? HINT : GRAPH_HINT;
}

function refresh(): void {
  follow();
  emphasise();
}

function follow(): void {
  if (activeView.value !== treeView) return;
  const diagram = state.diagram.value;
  const top = diagram?.nodes[diagram.top];
  picture.classList.toggle("stale", !top);
  caption.textContent = top ? hint() : "The picture follows the text once that has no errors.";
  if (!diagram || !top || diagram === shown) return;
  const known = new Set(shown?.nodes.map(({ name }) => name));
  const kept = diagram.nodes.filter(({ name }) => known.has(name));
  shown = diagram;
  const hasTree = isTree(state.language.value);
  nodes = hasTree ? diagram.nodes : withDistinctNames(diagram.nodes);
  picture.ariaLabel = hasTree ? LABEL : GRAPH_LABEL;
  sheetTools.hidden = !hasTree;
  // Mostly new names mean another model rather than an edit.
  const isAnother = kept.length * 2 < Math.max(known.size, nodes.length) || hasTree !== Boolean(sheet);
  const tree = hasTree ? new Tree(nodes, top) : undefined;
  if (isAnother) {
    [current, aside, isAutomatic] = [undefined, undefined, true];
    sheet = tree && fitted(tree, viewport.room);
  } else if (tree) {
    sheet?.follow(tree);
    aside?.sheet.follow(tree);
    rearrange();
  }
  draw();
  if (isAnother) home();
}

/** Follows the explanation. A large tree shows only the ways to a cut set's events, for as long as it is chosen. */
function emphasise(): void {
  if (activeView.value !== treeView) return;
  const cutSet = state.cutSet.value;
  emphasis = new Emphasis(sheet?.tree);
  legend.replaceChildren(...emphasis.legend((node) => goTo(node, true)));
  if (!sheet || cutSet === (aside?.cutSet ?? null)) {
    paint();
    return;
  }
  ({ sheet, isAutomatic } = aside ?? { sheet, isAutomatic });
  aside = cutSet ? { cutSet, sheet, isAutomatic } : undefined;
  if (cutSet) [sheet, isAutomatic] = [showing(sheet.tree, viewport.room, emphasis.lit), true];
  else rearrange();
  draw();
  home();
}

function rearrange(): void {
  if (!sheet) return;
  if (!isAutomatic) {
    reflow(sheet, viewport.room);
    return;
  }
  const { tree, head } = sheet;
  const isLit = aside && head === tree.top;
  sheet = isLit ? showing(tree, viewport.room, new Emphasis(tree).lit) : fitted(tree, viewport.room, head);
}

function resized(isWiderOrNarrower: boolean): void {
  // A longer caption must not rearrange the picture under the pointer.
  if (!sheet || (!isWiderOrNarrower && (current || !isAutomatic))) return;
  rearrange();
  draw();
  if (isWiderOrNarrower) home();
}

/** A legible view of the head of the picture, or of the chosen node or a cut set's first event. */
function home(): void {
  const id = (drawing?.figures.find(({ node }) => node === emphasis.lit[0]) ?? current)?.id;
  viewport.fit(() => drawing?.figures.find((figure) => figure.id === id) ?? first());
}

function first(): Figure | undefined {
  return drawing?.figures[sheet ? 0 : (shown?.top ?? 0)];
}

/** Draws the sheet that has this gate at its head. */
function startAt(head: DiagramNode): void {
  if (!sheet?.tree.branches(head).length || head === sheet.tree.outside) return;
  [sheet, isAutomatic] = [fitted(sheet.tree, viewport.room, head), true];
  drawFromHead();
}

function showAll(): void {
  if (!sheet) return;
  [sheet, isAutomatic] = [unfolded(sheet.tree, viewport.room, sheet.head), false];
  drawFromHead();
}

function drawFromHead(): void {
  draw();
  mark(first(), true);
  home();
}

function paint(): void {
  for (const figure of drawing?.figures ?? []) emphasis.paint(figure);
}

function draw(): void {
  if (!shown) return;
  const hadFocus = picture.contains(document.activeElement);
  const before = current ?? first();
  const earlier = drawing instanceof Drawing ? drawing : undefined;
  drawing = sheet ? new Drawing(sheet, earlier) : new GraphDrawing({ ...shown, nodes });
  const { width, height, parts, figures } = drawing;
  picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
  Object.assign(picture.style, { width: `${width}px`, height: `${height}px` });
  paint();
  updateChildren(picture, parts);
  const after = figures.find(({ id }) => id === before?.id);
  if (before && after) viewport.follow(after.x - before.x, after.y - before.y);
  viewport.refit();
  if (sheet) drawTools(sheet, figures);
  mark(current && after, hadFocus);
}

function drawTools({ tree, head }: Sheet, figures: Figure[]): void {
  const isWhole = !figures.some(({ spot }) => spot?.role === "folded" || spot?.role === "more");
  unfoldAll.hidden = isWhole || !canUnfoldAll(tree);
  refold.hidden = isAutomatic;
  const way = tree.wayTo(head).filter((gate) => gate !== tree.top && gate !== tree.outside);
  const above = head === tree.top ? [] : [tree.top, ...way.slice(-1 - LONGEST_TRAIL, -1)];
  const steps = above.map((gate) => button(shorten(gate.name, 20), () => startAt(gate), "link"));
  if (way.length > LONGEST_TRAIL + 1) steps[0]?.classList.add("far");
  trail.replaceChildren(...steps);
}

/** Highlights a node with its other appearances or its members, and makes it the tree's one stop for the Tab key. */
function mark(chosen: Figure | undefined, takesFocus: boolean): void {
  current = chosen;
  const stop = chosen ?? first();
  const [spot, tree] = [chosen?.spot, sheet?.tree];
  const related = new Set(spot?.role === "relation" ? tree?.inputs(spot.node) : [spot?.node]);
  for (const figure of drawing?.figures ?? []) {
    const isRelated = figure !== chosen && figure.spot?.role !== "more" && related.has(figure.node);
    figure.element.classList.toggle("current", figure === chosen);
    figure.element.classList.toggle("related", isRelated);
    figure.element.tabIndex = figure === stop ? 0 : -1;
  }
  const isGate = spot && tree && spot.node !== tree.outside && tree.branches(spot.node).length > 0;
  showLine.hidden = !spot || spot.node === tree?.outside || standsBesideText();
  startHere.hidden = !isGate || spot.node === sheet?.head;
  if (chosen && state.diagram.value) {
    const words = spot && tree ? summary(spot, tree) : locationInWords(chosen.node);
    caption.textContent = words + emphasis.words(chosen.node);
  }
  if (takesFocus) stop?.element.focus({ preventScroll: true });
}

function visit(figure: Figure | undefined, takesFocus: boolean): void {
  if (!figure) return;
  mark(figure, takesFocus);
  viewport.reveal(figure);
}

/** A node's figure: of a gate, the unfolded one if there is one. */
function figureOf(node: DiagramNode): Figure | undefined {
  return drawing?.figures.find(
    (figure) => figure.node === node && figure.spot?.role !== "transfer" && figure.spot?.role !== "more",
  );
}

function goTo(node: DiagramNode | undefined, takesFocus: boolean): void {
  if (!node) return;
  if (sheet && !figureOf(node)) {
    sheet.reveal(node);
    isAutomatic = false;
    draw();
  }
  visit(figureOf(node), takesFocus);
}

/** Folds or unfolds a gate, follows a transfer, or brings up further inputs. */
function toggle(figure: Figure): void {
  const { node, spot } = figure;
  if (spot?.role === "transfer") goTo(node, true);
  if (!sheet || !spot) return;
  if (spot.role === "more") sheet.turn(node);
  else if (spot.role === "folded") sheet.unfold(node, spot.parent?.node);
  else if (spot.role === "gate" && node !== sheet.head) sheet.fold(node);
  else return;
  [current, isAutomatic] = [spot.role === "more" ? figureOf(node) : figure, false];
  draw();
  const inputs = drawing?.figures.filter(({ spot }) => spot?.parent === current?.spot) ?? [];
  if (current) viewport.reveal(...inputs, current);
}

/** Otherwise a click that selected a line would take the picture out of sight. */
function standsBesideText(): boolean {
  return matchMedia("(min-width: 1180px)").matches && !picture.closest(".maximised");
}

function selectLine(figure: Figure): void {
  mark(figure, false);
  const { start, end } = figure.node;
  // The places in a stale picture are those of an earlier text.
  if (state.diagram.value && sheet && figure.node !== sheet.tree.outside) select({ start, end });
}

function figureAt({ target }: Event): Figure | undefined {
  const group = (target as Element).closest(".tree-node");
  return drawing?.figures.find(({ element }) => element === group);
}

function move(from: Figure, key: string): void {
  if (sheet && key === "ArrowUp" && from === first() && sheet.head !== sheet.tree.top) {
    const [above] = sheet.tree.users.get(from.node) ?? [];
    startAt(above && above !== sheet.tree.outside ? above : sheet.tree.top);
  } else visit((sheet ? inTree : inGraph)(drawing?.figures ?? [], from, key), true);
}

picture.addEventListener("click", (event) => {
  const figure = figureAt(event);
  if (!figure) return;
  if ((event.target as Element).closest(".tree-fold, .more")) toggle(figure);
  else if (event.detail === 2) startAt(figure.node);
  else if (standsBesideText()) selectLine(figure);
  else mark(figure, false);
});

picture.addEventListener("keydown", (event) => {
  const { key } = event;
  const figure = figureAt(event);
  if (!figure || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key.startsWith("Arrow")) move(figure, key);
  else if (key === "Enter" && event.shiftKey) startAt(figure.node);
  else if (key === "Enter" && figure.spot?.role !== "more") selectLine(figure);
  else if (key === " " || key === "Enter") toggle(figure);
  else if (key === "+" || key === "=") viewport.zoom(ZOOM_STEP);
  else if (key === "-") viewport.zoom(1 / ZOOM_STEP);
  else return;
  event.preventDefault();
});

/** The nodes whose names hold the search text, shortest first. */
function matches(): DiagramNode[] {
  const wanted = search.value.trim().toLowerCase();
  const found = nodes.filter(({ name }) => wanted !== "" && name.toLowerCase().includes(wanted));
  return found.sort((a, b) => a.name.length - b.name.length);
}

search.addEventListener("input", () => {
  const [best] = matches();
  caption.textContent = search.value && !best ? "No node has that in its name." : hint();
  goTo(best, false);
});

search.addEventListener("keydown", ({ key }) => {
  if (key !== "Enter") return;
  const found = matches();
  goTo(found[((current ? found.indexOf(current.node) : -1) + 1) % found.length], false);
});

state.diagram.subscribe(refresh);
state.contributions.subscribe(emphasise);
state.cutSet.subscribe(emphasise);
showTree.handle(() => {
  activeView.set(treeView);
  legend.querySelector("button")?.focus();
});
addView(treeView);
state.language.subscribe((language) => retitle(treeView, isTree(language) ? "Tree" : "Graph"));
