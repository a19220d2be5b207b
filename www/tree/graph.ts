/** A location graph as SVG: a row for each number of steps from the start. */
import { svg } from "../dom";
import type { Diagram, DiagramNode } from "../engine/protocol";
import { shorten } from "../format";
import { type Figure, nodeGroup } from "./drawing";

const [MARGIN, COLUMN_GAP, ROW_GAP] = [36, 72, 54];
const [LETTER, LINE, LONGEST_LINE, MOST_LINES] = [7.5, 15, 24, 3];
/** With more edges than this, only those of the node in hand are named. */
const MOST_NAMED = 40;

const KINDS: Record<string, string> = {
  target: "the target",
  sink: "the property has failed",
  more: "not drawn",
};

interface Point {
  x: number;
  y: number;
}

export function locationInWords({ name, kind, details }: DiagramNode): string {
  const exits = details.length > 0 ? `left by ${[...new Set(details)].join(", ")}` : "";
  return [name, KINDS[kind], exits].filter(Boolean).join(": ");
}

/** Locations that differ only in what their names leave out are numbered, since a name stands for its node. */
export function withDistinctNames(nodes: DiagramNode[]): DiagramNode[] {
  const seen = new Map<string, number>();
  return nodes.map((node) => {
    const count = (seen.get(node.name) ?? 0) + 1;
    seen.set(node.name, count);
    return count === 1 ? node : { ...node, name: `${node.name} (${count})` };
  });
}

function wrap(name: string): string[] {
  const lines: string[] = [];
  for (const part of name.split(/(?<=[,;]) /)) {
    const joined = `${lines.at(-1)} ${part}`;
    if (lines.length === MOST_LINES || (lines.length > 0 && joined.length <= LONGEST_LINE)) {
      lines.splice(-1, 1, joined);
    } else lines.push(part);
  }
  return lines.map((line) => shorten(line, LONGEST_LINE));
}

/** Breadth first, which keeps the successors of neighbours near each other. */
function rowsOf({ nodes, top }: Diagram): number[][] {
  const seen = new Set([top]);
  const rows: number[][] = [];
  for (let row = [top]; row.length > 0; ) {
    rows.push(row);
    row = [...new Set(row.flatMap((index) => nodes[index]?.inputs ?? []))].filter((next) => !seen.has(next));
    for (const next of row) seen.add(next);
  }
  const apart = [...nodes.keys()].filter((index) => !seen.has(index));
  return apart.length > 0 ? [...rows, apart] : rows;
}

export class GraphDrawing {
  readonly figures: Figure[] = [];
  readonly parts: SVGElement[];
  readonly width: number;
  readonly height: number;
  /** Half the width and half the height of every plate. */
  private readonly half: Point;
  private readonly centres = new Map<number, Point>();

  constructor(private readonly diagram: Diagram) {
    const rows = rowsOf(diagram);
    const names = diagram.nodes.map(({ name }) => wrap(name));
    const plate = {
      x: Math.max(...names.flat().map(({ length }) => length)) * LETTER + 20,
      y: Math.max(...names.map(({ length }) => length)) * LINE + 12,
    };
    const pitch = { x: plate.x + COLUMN_GAP, y: plate.y + ROW_GAP };
    this.half = { x: plate.x / 2, y: plate.y / 2 };
    this.width = Math.max(...rows.map(({ length }) => length)) * pitch.x + 2 * MARGIN;
    this.height = rows.length * pitch.y - ROW_GAP + 2 * MARGIN;
    for (const [depth, row] of rows.entries()) {
      for (const [place, index] of row.entries()) {
        const x = this.width / 2 + (place - (row.length - 1) / 2) * pitch.x;
        this.centres.set(index, { x, y: MARGIN + this.half.y + depth * pitch.y });
      }
    }
    const isBusy = diagram.nodes.flatMap(({ inputs }) => inputs).length > MOST_NAMED;
    const exits = diagram.nodes.map((node, index) => this.exits(node, index));
    const plates = diagram.nodes.map((node, index) => this.plate(node, index, names[index] ?? []));
    for (const [index, plate] of plates.entries()) {
      for (const type of ["pointerenter", "pointerleave", "focus", "blur"]) {
        plate.addEventListener(type, () => exits[index]?.classList.toggle("lit", /enter|focus/.test(type)));
      }
    }
    this.parts = [svg("g", { class: isBusy ? "graph-edges busy" : "graph-edges" }, ...exits), ...plates];
  }

  private centre(index: number): Point {
    return this.centres.get(index) ?? { x: 0, y: 0 };
  }

  private plate(node: DiagramNode, index: number, lines: string[]): SVGGElement {
    const [{ x, y }, half, label] = [this.centre(index), this.half, locationInWords(node)];
    const frame = (out: number): SVGRectElement => {
      const size = { width: 2 * (half.x + out), height: 2 * (half.y + out) };
      return svg("rect", { x: -half.x - out, y: -half.y - out, ...size, rx: 9 + out, class: "tree-plate" });
    };
    const baseline = 4.5 - ((lines.length - 1) * LINE) / 2;
    const name = lines.map((line, row) => svg("tspan", { x: 0, y: baseline + row * LINE }, line));
    const isStart = index === this.diagram.top;
    const element = nodeGroup(node, label, `is-${node.kind}${isStart ? " top" : ""}`, [
      ...(node.kind === "target" ? [frame(3)] : []),
      frame(0),
      svg("text", { class: "tree-name" }, ...name),
      ...(isStart ? [svg("text", { y: -half.y - 7, class: "tree-detail" }, "start")] : []),
    ]);
    element.setAttribute("transform", `translate(${x} ${y})`);
    this.figures.push({ id: node.name, node, element, x, y });
    return element;
  }

  /** One arrow for each successor, named by all the timers and actions that lead there. */
  private exits({ inputs, details }: DiagramNode, from: number): SVGGElement {
    const arrows = [...new Set(inputs)].flatMap((to) => {
      const name = [...new Set(details.filter((_, edge) => inputs[edge] === to))].join(", ");
      return this.arrow(from === to ? this.loop(from) : this.curve(from, to), shorten(name, LONGEST_LINE));
    });
    return svg("g", {}, ...arrows);
  }

  private loop(index: number): [Point, Point, Point] {
    const { x, y } = this.centre(index);
    const side = x + this.half.x;
    return [
      { x: side, y: y - 9 },
      { x: side + 48, y },
      { x: side + 2, y: y + 9 },
    ];
  }

  /** Each curve bends to its own right, so that the ways there and back lie apart, and around any row between. */
  private curve(from: number, to: number): [Point, Point, Point] {
    const [a, b] = [this.centre(from), this.centre(to)];
    const skipsRow = Math.abs(b.y - a.y) > 1.5 * (2 * this.half.y + ROW_GAP);
    const sway = skipsRow ? Math.sign(b.y - a.y) * (2 * this.half.x + 24) : (b.y - a.y) * 0.24;
    const bend = { x: (a.x + b.x) / 2 - sway, y: (a.y + b.y) / 2 + (b.x - a.x) * 0.16 };
    const border = ({ x, y }: Point): Point => {
      const [dx, dy] = [bend.x - x, bend.y - y];
      const share = Math.min((this.half.x + 3) / Math.abs(dx), (this.half.y + 3) / Math.abs(dy));
      return { x: x + share * dx, y: y + share * dy };
    };
    return [border(a), bend, border(b)];
  }

  private arrow([start, bend, end]: [Point, Point, Point], name: string): SVGElement[] {
    const angle = (Math.atan2(end.y - bend.y, end.x - bend.x) * 180) / Math.PI;
    // The name stays near the start, in the gap between two rows.
    const t = Math.min(0.4, 24 / Math.abs(end.y - start.y));
    const along = (axis: keyof Point): number =>
      (1 - t) ** 2 * start[axis] + 2 * t * (1 - t) * bend[axis] + t ** 2 * end[axis];
    return [
      svg("path", { d: `M${start.x} ${start.y}Q${bend.x} ${bend.y} ${end.x} ${end.y}`, class: "graph-line" }),
      svg("path", { d: "M0 0l-9 -4v8Z", transform: `translate(${end.x} ${end.y}) rotate(${angle})` }),
      svg("text", { x: along("x"), y: along("y") + 3.5 }, name),
    ];
  }
}
