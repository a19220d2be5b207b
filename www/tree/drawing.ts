/** A sheet of a tree as SVG. */
import { svg } from "../dom";
import type { DiagramNode } from "../engine/protocol";
import { count } from "../format";
import { layOut, MARK, type Placed, STEM } from "./layout";
import { drawPlate } from "./plate";
import type { Sheet, Spot } from "./sheet";
import { circle, kindInWords, SYMBOL_HEIGHT, symbol, triangle } from "./symbols";
import type { Tree } from "./tree";

/** A node as drawn, with its centre. */
export interface Figure {
  id: string;
  node: DiagramNode;
  element: SVGGElement;
  x: number;
  y: number;
  /** None in a location graph. */
  spot?: Spot;
}

const MOST_LISTED = 6;

function listed(nodes: DiagramNode[]): string {
  const names = nodes.slice(0, MOST_LISTED).map(({ name }) => name);
  return (
    names.join(", ") + (nodes.length > MOST_LISTED ? ` and ${count(nodes.length - MOST_LISTED)} more` : "")
  );
}

export function summary({ node, role, number = 0 }: Spot, tree: Tree): string {
  if (role === "more") return `${count(number)} more inputs of ${node.name}`;
  if (node === tree.outside) return `${node.name}: what no gate uses`;
  const parts = [`${node.name}: ${kindInWords(node)}`, ...node.details];
  const [users = [], badges = []] = [tree.users.get(node), tree.badges.get(node)];
  if (role === "relation") parts.push(`of ${listed(tree.inputs(node))}`);
  if (role === "folded") parts.push(`with ${count(tree.branches(node).length)} folded`);
  if (role === "transfer") parts.push(`drawn at transfer ${number}`);
  if (users.length > 1) parts.push(`shared by ${listed(users)}`);
  if (badges.length > 0) parts.push(`in ${listed(badges.map(({ relation }) => relation))}`);
  return parts.join(", ");
}

/** A node that the pointer and the keys can reach, in a tree or a location graph. */
export function nodeGroup({ name }: DiagramNode, label: string, kind: string, parts: Node[]): SVGGElement {
  const attributes = { class: `tree-node ${kind}`, role: "button", tabindex: -1, "aria-label": label };
  return svg("g", { ...attributes, "data-name": name }, svg("title", {}, label), ...parts);
}

function at(x: number, y: number, className: string, ...parts: SVGElement[]): SVGGElement {
  return svg("g", { transform: `translate(${x} ${y})`, class: className }, ...parts);
}

/** What stands around the plate of an unfolded gate. */
function gateParts({ spot, plate, width }: Placed, canFold: boolean): SVGElement[] {
  const { node, number, rank } = spot;
  const [x, y] = [width / 2, plate.height + STEM];
  const isGate = node.kind !== "outside";
  const parts: SVGElement[] = isGate ? [at(x, y, "tree-gate", ...symbol(node))] : [];
  if (number) {
    const line = svg("path", { d: `M${x} ${y - 3}h-38v10`, class: "tree-edges" });
    parts.push(line, at(x - 38, y + 16, "tree-transfer", ...triangle(String(number))));
  }
  if (rank) parts.push(svg("text", { x: -6, y: 10, class: "tree-detail tree-rank" }, String(rank)));
  if (canFold) {
    const face = [svg("circle", { r: 10 }), svg("text", { y: 4 }, "−")];
    const [right, down] = isGate ? [x + 36, y + SYMBOL_HEIGHT / 2] : [width, plate.height];
    parts.push(at(right, down, "tree-fold tree-close", ...face));
  }
  return parts;
}

/** What stands to the left of a plate in a stack. */
function rowParts({ spot, plate }: Placed, isRepeated: boolean): SVGElement[] {
  const { role, number, rank } = spot;
  const [x, y] = [1 - MARK / 2, plate.height / 2];
  const parts: SVGElement[] = [];
  if (rank) parts.push(svg("text", { x: -MARK - 4, y: y - 3, class: "tree-detail tree-rank" }, String(rank)));
  if (role === "leaf") parts.push(at(x, y, "tree-event-mark", ...circle(isRepeated)));
  if (role === "folded" || role === "transfer") {
    const target = svg("rect", { x: -MARK / 2, y: -13, width: MARK, height: 26, class: "tree-target" });
    parts.push(at(x, y, `tree-fold tree-${role}`, target, ...triangle(number ? String(number) : "+")));
  }
  return parts;
}

export class Drawing {
  /** Depth first, and then the relations. */
  readonly figures: Figure[];
  readonly parts: SVGElement[];
  readonly width: number;
  readonly height: number;
  /** The nodes' elements, by all that decides how they look. */
  private readonly looks = new Map<string, SVGGElement>();

  constructor(
    private readonly sheet: Sheet,
    earlier?: Drawing,
  ) {
    const { width, height, place } = layOut(sheet);
    const { placed, lines } = place();
    [this.width, this.height] = [width, height];
    this.figures = placed.map((one) => this.figure(one, earlier));
    const edges = svg("path", { class: "tree-edges", d: lines.join("") });
    this.parts = [edges, ...this.figures.map(({ element }) => element)];
  }

  /** An edit or a fold changes few nodes, and moving the others is far cheaper than making them anew. */
  private figure(placed: Placed, earlier?: Drawing): Figure {
    const { spot, plate, x, y, width } = placed;
    const { id, node, role, rank, number } = spot;
    const label = summary(spot, this.sheet.tree);
    const words = plate.lines.map((line) => line.map(({ text }) => text));
    const look = JSON.stringify([id, label, role, rank, number, words, width, node === this.sheet.head]);
    const element = earlier?.looks.get(look) ?? this.element(placed, label);
    this.looks.set(look, element);
    const transform = `translate(${x} ${y})`;
    // Writing even the same value would make the browser lay the node out again.
    if (element.getAttribute("transform") !== transform) element.setAttribute("transform", transform);
    return { id, node, spot, element, x: x + width / 2, y: y + plate.height / 2 };
  }

  private element(placed: Placed, label: string): SVGGElement {
    const { node, role } = placed.spot;
    const { head, tree } = this.sheet;
    const isRepeated = (tree.users.get(node)?.length ?? 0) > 1;
    const parts = role === "gate" ? gateParts(placed, node !== head) : rowParts(placed, isRepeated);
    const kind = role === "gate" && node === head ? "gate top" : role;
    const element = nodeGroup(node, label, kind, [...drawPlate(placed.plate, 0, placed.width), ...parts]);
    if (role === "more") element.removeAttribute("data-name");
    if (role === "folded" || kind === "gate") element.ariaExpanded = String(role === "gate");
    return element;
  }
}
