/** A laid-out tree as SVG. */
import { svg } from "../dom";
import type { DiagramNode } from "../engine/protocol";
import { count, shorten } from "../format";
import type { Bus, Layout, Spot, Tree } from "./layout";
import { kindInWords, SYMBOL_HEIGHT, symbol } from "./symbols";

const [MARGIN, LANE, STEM] = [12, 48, 8];
/** The room for lines between one row and the next. */
const GAP = 36;
/** The mean width of a letter of a name, of one of a detail, and the height of a line. */
const [LETTER, SMALL_LETTER, LINE] = [7.6, 5.6, 14];
const [SHORT_NAME, LONGEST_LINE, LONGEST_NAME, LONGEST_DETAIL] = [7, 12, 20, 32];
/** Up to this many columns, there is room for names on one line, and for each basic event's distributions. */
const MOST_DETAILED = 5;

/** A node as drawn, with its centre. */
export interface Figure {
  node: DiagramNode;
  element: SVGGElement;
  x: number;
  y: number;
}

export function summary(node: DiagramNode): string {
  return [`${node.name}: ${kindInWords(node)}`, ...node.details].join(", ");
}

/** A node that the pointer and the keys can reach, in a tree or a location graph. */
export function nodeGroup({ name }: DiagramNode, label: string, kind: string, parts: Node[]): SVGGElement {
  const attributes = { class: `tree-node ${kind}`, role: "button", tabindex: -1, "aria-label": label };
  return svg("g", { ...attributes, "data-name": name }, svg("title", {}, label), ...parts);
}

/** A bus is drawn as one of these three. */
function family({ kind }: DiagramNode): "fdep" | "rbox" | "restriction" {
  if (kind === "fdep" || kind === "pdep") return "fdep";
  return kind === "rbox" || kind === "inspection" ? "rbox" : "restriction";
}

function busTitle({ kind, label }: DiagramNode): string {
  if (kind === "rbox") return `RBOX ${label}`;
  return shorten(label || kind, LONGEST_NAME).replace(/[a-z]{3,}/, (keyword) => keyword.toUpperCase());
}

function widest(texts: string[], most: number): number {
  return texts.reduce((width, text) => Math.max(width, Math.min(text.length, most)), 0);
}

/** A curve across the gap below `y`. */
function bend(from: number, y: number, to: number): string {
  return `C${from} ${y + 0.8 * GAP} ${to} ${y + 0.2 * GAP} ${to} ${y + GAP}`;
}

/** A name on at most two lines, broken between its words if it can be. */
function wrap(name: string): string[] {
  const whole = shorten(name, 2 * LONGEST_LINE);
  if (whole.length <= SHORT_NAME) return [whole];
  const longer = (at: number): number => Math.max(at, whole.length - at);
  const joints = Array.from(
    whole.matchAll(/(?<=[_ .-])(?=.)|(?<=\p{Ll})(?=[\p{Lu}\d])/gu),
    ({ index }) => index,
  );
  const [at] = joints.filter((at) => longer(at) <= LONGEST_LINE).sort((a, b) => longer(a) - longer(b));
  if (at !== undefined) return [whole.slice(0, at), whole.slice(at)];
  if (whole.length <= LONGEST_LINE) return [whole];
  const letters = [...whole];
  return [letters.splice(0, Math.ceil(letters.length / 2)).join(""), letters.join("")];
}

export class Drawing {
  readonly figures = new Map<string, Figure>();
  readonly parts: SVGElement[];
  readonly width: number;
  readonly height: number;
  private readonly column: number;
  private readonly isDetailed: boolean;
  /** The heights of a name's plate, and of a whole node. */
  private readonly plate: number;
  private readonly foot: number;
  /** Where the tree ends and the lanes begin. */
  private readonly floor: number;
  /** How many lines drop from each spot so far. */
  private readonly drops = new Map<Spot, number>();
  /** The gates and basic events, by all that decides how they look. */
  private readonly looks = new Map<string, SVGGElement>();

  constructor(
    private readonly tree: Tree,
    readonly layout: Layout,
    earlier?: Drawing,
  ) {
    const { spots, buses, columns, lanes } = layout;
    this.isDetailed = columns <= MOST_DETAILED;
    const names = spots.map((spot) => this.name(spot));
    const details = spots.flatMap((spot) => this.details(spot));
    const titles = buses.flatMap(({ node }) => [node.name, busTitle(node)]);
    this.plate = names.some((lines) => lines.length > 1) ? 2 * LINE + 8 : LINE + 10;
    this.foot = this.plate + STEM + SYMBOL_HEIGHT;
    this.column = Math.max(
      64,
      widest(names.flat(), LONGEST_NAME) * LETTER + 14,
      widest(details, LONGEST_DETAIL) * SMALL_LETTER + 22,
      // Two buses on one lane may be only a column apart.
      buses.length > lanes ? widest(titles, LONGEST_NAME) * LETTER + 30 : 0,
    );
    this.floor = spots.reduce((lowest, spot) => Math.max(lowest, this.bottom(spot)), 0) + 14;
    this.width = columns * this.column + 2 * MARGIN;
    this.height = this.floor + lanes * LANE + MARGIN;
    this.parts = [
      ...buses.map((bus, index) => this.busLines(bus, index)),
      svg("path", { class: "tree-edges", d: spots.map((spot) => this.edges(spot)).join("") }),
      ...spots.map((spot) => this.reused(spot, earlier)),
      ...buses.map((bus, index) => this.bus(bus, index)),
    ];
  }

  private x({ column }: Pick<Spot, "column">): number {
    return MARGIN + (column + 0.5) * this.column;
  }

  private top({ row }: Pick<Spot, "row">): number {
    return MARGIN + row * (this.foot + GAP);
  }

  private bottom(spot: Spot): number {
    const lines = this.details(spot).length;
    const foot = spot.node.kind === "element" ? this.foot - 8 : this.foot;
    return this.top(spot) + foot + (lines > 0 ? lines * LINE + 6 : 0);
  }

  private laneY({ lane }: Bus): number {
    return this.floor + (lane + 0.6) * LANE;
  }

  private name({ node }: Spot): string[] {
    return this.isDetailed ? [shorten(node.name, LONGEST_NAME)] : wrap(node.name);
  }

  private details({ node }: Spot): string[] {
    return this.isDetailed && node.kind === "element" ? node.details : [];
  }

  /** Square lines where the picture shows the inputs' order, and otherwise curves from ports in that order. */
  private edges(gate: Spot): string {
    const [x, y] = [this.x(gate), this.top(gate) + this.foot];
    const { inputs } = gate;
    const isPlain = inputs.every(({ parent }) => parent === gate);
    const pitch = Math.min(18, 32 / Math.max(1, inputs.length - 1));
    const paths = inputs.map((input, index) => {
      const [toX, toY] = [this.x(input), this.top(input)];
      if (isPlain) return `M${x} ${y - 8}V${y + GAP / 2}H${toX}V${toY}`;
      const port = x + (index - (inputs.length - 1) / 2) * pitch;
      const start = `M${port} ${y - 8}V${y}`;
      if (input.row === gate.row + 1) return start + bend(port, y, toX);
      const via = this.x({ column: this.channel(gate, input) });
      return `${start}${bend(port, y, via)}V${toY - GAP}${bend(via, toY - GAP, toX)}`;
    });
    return paths.join("");
  }

  /** The column in which a line to a shared input passes the rows between, behind the fewest nodes. */
  private channel(gate: Spot, input: Spot): number {
    const between = this.layout.spots.filter(({ row }) => row > gate.row && row < input.row);
    const cost = (column: number): number =>
      between.filter((spot) => Math.abs(spot.column - column) < 0.55).length * 10 +
      Math.abs(column - gate.column) +
      Math.abs(column - input.column);
    const candidates = [0, 0.6, -0.6, 1.2, -1.2].flatMap((shift) => [
      input.column + shift,
      gate.column + shift,
    ]);
    return candidates
      .filter((column) => column > -0.65 && column < this.layout.columns - 0.35)
      .reduce((best, column) => (cost(column) < cost(best) - 0.01 ? column : best));
  }

  private place(node: DiagramNode, element: SVGGElement, x: number, y: number): SVGGElement {
    const transform = `translate(${x} ${y})`;
    // Writing even the same value would make the browser lay the node out again.
    if (element.getAttribute("transform") !== transform) element.setAttribute("transform", transform);
    this.figures.set(node.name, { node, element, x, y: y + this.plate });
    return element;
  }

  /** An edit or a fold changes few nodes, and moving the others is far cheaper than making them anew. */
  private reused(spot: Spot, earlier?: Drawing): SVGGElement {
    const { node, inputs } = spot;
    const look = JSON.stringify([
      [node.name, node.kind, node.label, node.details, node === this.tree.top],
      [inputs.length, this.tree.branches(node).length, this.isDetailed, this.plate],
    ]);
    const element = earlier?.looks.get(look) ?? this.spot(spot);
    this.looks.set(look, element);
    return this.place(node, element, this.x(spot), this.top(spot));
  }

  private spot(spot: Spot): SVGGElement {
    const { node } = spot;
    const lines = this.name(spot);
    const width = Math.max(44, widest(lines, LONGEST_NAME) * LETTER + 10);
    const baseline = (this.plate - (lines.length - 1) * LINE) / 2 + 4.5;
    const name = lines.map((line, index) => svg("tspan", { x: 0, y: baseline + index * LINE }, line));
    const details = this.details(spot).map((detail, line) =>
      svg("text", { y: this.foot + 8 + line * LINE, class: "tree-detail" }, shorten(detail, LONGEST_DETAIL)),
    );
    const role = node === this.tree.top ? "top" : node.kind === "element" ? "leaf" : "gate";
    const element = nodeGroup(node, summary(node), role, [
      svg("path", { d: `M0 ${this.plate}v${STEM}`, class: "tree-edges" }),
      svg("rect", { x: -width / 2, width, height: this.plate, rx: 5, class: "tree-plate" }),
      svg("text", { class: "tree-name" }, ...name),
      svg("g", { transform: `translate(0 ${this.plate + STEM})` }, ...symbol(node)),
      ...details,
    ]);
    const branches = this.tree.branches(node).length;
    if (branches === 0) return element;
    const isOpen = spot.inputs.length > 0;
    element.ariaExpanded = String(isOpen);
    if (isOpen && spot.inputs.length < branches) {
      const note = `${spot.inputs.length} of ${count(branches)} inputs drawn`;
      element.append(svg("text", { x: -34, y: this.foot - 12, class: "tree-detail tree-aside" }, note));
    }
    element.append(
      svg(
        "g",
        {
          class: "tree-fold",
          transform: `translate(${isOpen ? 42 : 0} ${isOpen ? this.foot - 16 : this.foot + 11})`,
        },
        svg("rect", { x: isOpen ? -11 : -19, y: -10, width: isOpen ? 22 : 38, height: 20, rx: 10 }),
        svg("text", { y: 4 }, isOpen ? "−" : `+${branches}`),
      ),
    );
    return element;
  }

  private tone({ node }: Bus, index: number): string {
    return family(node) === "rbox" ? `rbox crew-${index % 3}` : family(node);
  }

  private busLines(bus: Bus, index: number): SVGGElement {
    const y = this.laneY(bus);
    const trigger = this.tree.inputs(bus.node)[0];
    const ends = [this.x(bus)];
    const order = bus.node.kind === "seq" ? this.tree.inputs(bus.node) : [];
    const ranks: SVGElement[] = [];
    let [lines, heads] = ["", ""];
    for (const member of bus.members) {
      const earlier = this.drops.get(member) ?? 0;
      this.drops.set(member, earlier + 1);
      const shift = Math.ceil(earlier / 2) * (earlier % 2 ? 9 : -9);
      const isDependent = family(bus.node) === "fdep" && member.node !== trigger;
      if (member.node.kind === "element") {
        const [x, from] = [this.x(member) + shift, this.bottom(member)];
        lines += `M${x} ${from}V${y}`;
        if (isDependent) heads += `M${x} ${from}l4.5 10h-9Z`;
        ends.push(x);
      } else {
        // Below a gate are its inputs, so the line leaves by the side and drops between two columns.
        const [side, from] = [this.x(member) - 21, this.top(member) + this.foot - 12];
        const x = MARGIN + Math.floor(member.column) * this.column + shift / 3;
        lines += `M${side} ${from}H${x}V${y}`;
        if (isDependent) heads += `M${side} ${from}l-10 4.5v-9Z`;
        ends.push(x);
      }
      const rank = order.indexOf(member.node) + 1;
      const x = (ends.at(-1) ?? 0) - 7;
      if (rank > 0) ranks.push(svg("text", { x, y: y - 22, class: "tree-inscription" }, String(rank)));
    }
    return svg(
      "g",
      { class: `tree-bus ${this.tone(bus, index)}` },
      svg("path", { d: `${lines}M${Math.min(...ends)} ${y}H${Math.max(...ends)}`, class: "tree-wire" }),
      svg("path", { d: heads, class: "tree-head" }),
      ...ranks,
    );
  }

  private bus(bus: Bus, index: number): SVGGElement {
    const { node } = bus;
    const name = shorten(node.name, LONGEST_NAME);
    const title = busTitle(node);
    const half = Math.max(28, (Math.max(name.length, 0.8 * title.length) * LETTER) / 2 + 8);
    const outline = {
      rbox: `M${-half} -18H${half}V18H${-half}Z`,
      fdep: `M${-half - 8} 0l10 -18H${half}V18H${2 - half}Z`,
      restriction: `M${-half - 6} 0l10 -18H${half - 4}l10 18l-10 18H${4 - half}Z`,
    }[family(node)];
    const element = nodeGroup(node, summary(node), `tree-bus ${this.tone(bus, index)}`, [
      svg("path", { d: outline, class: "tree-plate" }),
      svg("text", { y: -5, class: "tree-inscription" }, title),
      svg("text", { y: 11, class: "tree-name" }, name),
    ]);
    return this.place(node, element, this.x(bus), this.laneY(bus));
  }
}
