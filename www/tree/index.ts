/** The drawn tree or location graph: follows the text, and answers clicks and keys. */
import { button, element, svg, updateChildren } from "../dom";
import type { Diagram, DiagramNode } from "../engine/protocol";
import { select, showTree, state } from "../state";
import { activeView, addView, retitle, type View } from "../views";
import { isTree } from "../wording";
import { Drawing, summary } from "./drawing";
import { Emphasis } from "./emphasis";
import { GraphDrawing, locationInWords, withDistinctNames } from "./graph";
import { Tree } from "./layout";
import { Viewport } from "./viewport";

/** A tree with more nodes than this opens folded, to about so many columns. */
const [MOST_UNFOLDED, FOLDED_COLUMNS] = [60, 10];
/** Drawing more nodes than this at once would stall the page. */
const MOST_DRAWN = 1000;
const ZOOM_STEP = 1.4;
const HINT = "Click a node to select its line. Drag to pan, scroll to zoom.";
const LABEL = "The fault tree. Arrow keys move, Enter selects a line, Space folds a gate.";
const GRAPH_HINT =
  "Each box is a location, and a double one is the target. Point at one to see its ways out.";
const GRAPH_LABEL = "The location graph. Arrow keys move.";

const picture = svg("svg", { class: "tree-picture", role: "group" });
const viewport = new Viewport(picture);
const caption = element("p", { id: "tree-caption", className: "quiet" }, HINT);
const legend = element("div", { id: "tree-legend", className: "quiet" });
const search = element("input", { type: "search", placeholder: "Find a node", ariaLabel: "Find a node" });
const unfoldAll = button("Unfold all", () => {
  folded.clear();
  draw();
  viewport.fit();
});

unfoldAll.hidden = true;

let shown: Diagram | null = null;
/** None while a location graph is drawn. */
let tree: Tree | undefined;
let nodes: DiagramNode[] = [];
let drawing: Drawing | GraphDrawing | undefined;
/** Nodes are remembered by name, which survives most edits. */
let folded = new Set<string>();
let current: string | undefined;
let emphasis = new Emphasis();
/** The cut set that the folds were last arranged for, and the user's own folds from before. */
let arranged: { cutSet: string[]; folded: Set<string> } | undefined;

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
      unfoldAll,
      Object.assign(
        button("−", () => viewport.zoom(1 / ZOOM_STEP)),
        { ariaLabel: "Zoom out" },
      ),
      Object.assign(
        button("+", () => viewport.zoom(ZOOM_STEP)),
        { ariaLabel: "Zoom in" },
      ),
      Object.assign(
        button("Fit", () => viewport.fit()),
        { ariaLabel: "Fit the tree" },
      ),
    ),
    viewport.element,
    legend,
    caption,
  ),
  shown: refresh,
  picture: () => (drawing ? picture : null),
};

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
  tree = hasTree ? new Tree(nodes, top) : undefined;
  picture.ariaLabel = hasTree ? LABEL : GRAPH_LABEL;
  // Mostly new names mean another model rather than an edit.
  const isAnother = kept.length * 2 < Math.max(known.size, diagram.nodes.length);
  if (isAnother) {
    folded = tree && nodes.length > MOST_UNFOLDED ? tree.foldsFor(FOLDED_COLUMNS) : new Set();
    current = undefined;
  } else {
    folded = new Set(kept.map(({ name }) => name).filter((name) => folded.has(name)));
  }
  if (isAnother) arranged = undefined;
  draw();
  if (isAnother) viewport.fit();
}

/** Follows the explanation. A wide tree shows only the ways to a cut set's events, for as long as it is chosen. */
function emphasise(): void {
  if (activeView.value !== treeView) return;
  const cutSet = state.cutSet.value;
  emphasis = new Emphasis(tree);
  legend.replaceChildren(...emphasis.legend((node) => goTo(node, true)));
  if (!tree || cutSet === (arranged?.cutSet ?? null)) {
    paint();
    return;
  }
  folded = arranged?.folded ?? folded;
  arranged = cutSet ? { cutSet, folded } : undefined;
  if (cutSet) folded = tree.layout(folded).columns > FOLDED_COLUMNS ? tree.foldsFor(0) : new Set(folded);
  for (const node of emphasis.lit) tree.reveal(node, folded);
  draw();
  viewport.fit(() => emphasis.lit.flatMap(({ name }) => drawing?.figures.get(name) ?? []));
}

function paint(): void {
  for (const figure of drawing?.figures.values() ?? []) emphasis.paint(figure);
}

function draw(): void {
  if (!shown) return;
  const hadFocus = picture.contains(document.activeElement);
  const before = drawing?.figures.get(current ?? nodes[shown.top]?.name ?? "");
  const earlier = drawing instanceof Drawing ? drawing : undefined;
  drawing = tree ? new Drawing(tree, tree.layout(folded), earlier) : new GraphDrawing({ ...shown, nodes });
  const { width, height, parts, figures } = drawing;
  picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
  Object.assign(picture.style, { width: `${width}px`, height: `${height}px` });
  paint();
  updateChildren(picture, parts);
  unfoldAll.hidden = folded.size === 0 || (shown?.nodes.length ?? 0) > MOST_DRAWN;
  const after = before && figures.get(before.node.name);
  if (before && after) viewport.follow(after.x - before.x, after.y - before.y);
  viewport.refit();
  mark(current, hadFocus);
}

/** Highlights a node, and makes it the tree's one stop for the Tab key. */
function mark(name: string | undefined, takesFocus: boolean): void {
  if (!drawing) return;
  const chosen = name === undefined ? undefined : drawing.figures.get(name);
  const stop = chosen ?? drawing.figures.values().next().value;
  current = chosen?.node.name;
  for (const figure of drawing.figures.values()) {
    figure.element.classList.toggle("current", figure === chosen);
    figure.element.tabIndex = figure === stop ? 0 : -1;
  }
  if (chosen && state.diagram.value) {
    caption.textContent = (tree ? summary : locationInWords)(chosen.node) + emphasis.words(chosen.node);
  }
  if (takesFocus) stop?.element.focus({ preventScroll: true });
}

function goTo(node: DiagramNode | undefined, takesFocus: boolean): void {
  if (!node) return;
  if (tree && !drawing?.figures.has(node.name)) {
    tree.reveal(node, folded);
    draw();
  }
  mark(node.name, takesFocus);
  const figure = drawing?.figures.get(node.name);
  if (figure) viewport.reveal(figure.x, figure.y);
}

function toggleFold(node: DiagramNode): void {
  if (!tree?.branches(node).length) return;
  if (!folded.delete(node.name)) folded.add(node.name);
  current = node.name;
  draw();
}

function selectLine({ name, start, end }: DiagramNode): void {
  mark(name, false);
  // The places in a stale picture are those of an earlier text.
  if (state.diagram.value && tree) select({ start, end });
}

function nodeAt({ target }: Event): DiagramNode | undefined {
  const name = (target as Element).closest<SVGGElement>(".tree-node")?.dataset.name;
  return name === undefined ? undefined : drawing?.figures.get(name)?.node;
}

/** The node that an arrow key leads to. Left and right go through every node in turn. */
function neighbour(node: DiagramNode, key: string): DiagramNode | undefined {
  if (!drawing) return undefined;
  if (drawing instanceof Drawing && tree) {
    const spot = drawing.layout.spots.find((spot) => spot.node === node);
    if (key === "ArrowUp") return spot ? spot.parent?.node : tree.inputs(node)[0];
    if (key === "ArrowDown") return tree.branches(node)[0];
  }
  // Locations are listed breadth first.
  const index = nodes.indexOf(node);
  if (key === "ArrowUp") return nodes.slice(0, index).find(({ inputs }) => inputs.includes(index));
  if (key === "ArrowDown") return nodes[node.inputs.find((next) => next > index) ?? index];
  const rows = [...drawing.figures.values()].sort((a, b) => a.y - b.y || a.x - b.x);
  return rows[rows.findIndex((figure) => figure.node === node) + (key === "ArrowLeft" ? -1 : 1)]?.node;
}

picture.addEventListener("click", (event) => {
  const node = nodeAt(event);
  if (node) ((event.target as Element).closest(".tree-fold") ? toggleFold : selectLine)(node);
});

picture.addEventListener("keydown", (event) => {
  const { key } = event;
  const node = nodeAt(event);
  if (!node || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key.startsWith("Arrow")) goTo(neighbour(node, key), true);
  else if (key === "Enter") selectLine(node);
  else if (key === " ") toggleFold(node);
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
  goTo(found[(found.findIndex(({ name }) => name === current) + 1) % found.length], false);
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
