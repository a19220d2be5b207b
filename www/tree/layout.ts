/**
 * Where a tree's nodes go. Each leaf has a column to itself, so the lines that drop from it to the
 * repair boxes and dependencies below the tree cross no other node.
 */
import type { DiagramNode } from "../engine/protocol";

/** A gate or a basic event. Its place is counted in columns and rows. */
export interface Spot {
  node: DiagramNode;
  column: number;
  row: number;
  /** Empty for a folded gate. */
  inputs: Spot[];
  /** The gate that it hangs from, of all those that share it. */
  parent?: Spot;
}

/** A repair box, inspection, dependency or restriction: a line below the tree that joins its members. */
export interface Bus {
  node: DiagramNode;
  members: Spot[];
  column: number;
  lane: number;
}

export interface Layout {
  /** Gates before their inputs, from left to right. */
  spots: Spot[];
  buses: Bus[];
  columns: number;
  lanes: number;
}

const BUSES = new Set(["rbox", "inspection", "fdep", "pdep"]);
/** These are buses too, unless they stand as a gate's input or as the top event. */
const RESTRICTIONS = new Set(["seq", "mutex"]);

/** Of a gate's inputs, and of the roots, only so many are drawn at a time. */
const STRETCH = 100;
/** However few columns they take, no more nodes than this are unfolded at first. */
const MOST_OPENED = 200;

export class Tree {
  /** The top event, then whatever else no gate uses. */
  private readonly roots: DiagramNode[];
  private readonly buses: Set<DiagramNode>;
  /** For each node, one of the gates that use it. */
  private readonly parents = new Map<DiagramNode, DiagramNode>();
  /** Where the drawn stretch of a gate's inputs begins, or under no gate that of the roots. */
  private readonly offsets = new Map<DiagramNode | undefined, number>();

  constructor(
    readonly nodes: DiagramNode[],
    readonly top: DiagramNode,
  ) {
    const joints = nodes.filter(({ kind }) => kind !== "element");
    for (const gate of joints.filter(({ kind }) => !BUSES.has(kind) && !RESTRICTIONS.has(kind))) {
      for (const input of this.inputs(gate)) this.parents.set(input, gate);
    }
    const gates = new Set(
      joints.filter((node) => RESTRICTIONS.has(node.kind) && (node === top || this.parents.has(node))),
    );
    for (const gate of gates) {
      for (const input of this.inputs(gate)) {
        this.parents.set(input, gate);
        if (RESTRICTIONS.has(input.kind)) gates.add(input);
      }
    }
    this.buses = new Set(
      joints.filter((node) => BUSES.has(node.kind) || (RESTRICTIONS.has(node.kind) && !gates.has(node))),
    );
    const roots = nodes.filter((node) => !this.parents.has(node) && !this.buses.has(node));
    this.roots = [...roots.filter((node) => node === top), ...roots.filter((node) => node !== top)];
  }

  inputs(node: DiagramNode): DiagramNode[] {
    return node.inputs.map((index) => this.nodes[index]).filter((input) => input !== undefined);
  }

  /** The inputs that hang below a gate. */
  branches(node: DiagramNode): DiagramNode[] {
    return this.buses.has(node) ? [] : this.inputs(node).filter((input) => !this.buses.has(input));
  }

  /** The branches that are drawn while a gate is open, or without a gate the roots. */
  private stretch(gate?: DiagramNode): DiagramNode[] {
    const offset = this.offsets.get(gate) ?? 0;
    return (gate ? this.branches(gate) : this.roots).slice(offset, offset + STRETCH);
  }

  /** The gates to fold so that, opened from the top down, the tree takes about so many columns. */
  foldsFor(columns: number): Set<string> {
    const folded = new Set<string>();
    const seen = new Set(this.stretch());
    let width = seen.size;
    for (const node of seen) {
      const fresh = this.stretch(node).filter((input) => !seen.has(input));
      const isTooWide = fresh.length > 1 && width + fresh.length - 1 > columns;
      const isTooMany = fresh.length > 0 && seen.size > MOST_OPENED;
      if (node !== this.top && (isTooWide || isTooMany)) folded.add(node.name);
      else if (fresh.length > 0) width += fresh.length - 1;
      if (!folded.has(node.name)) for (const input of fresh) seen.add(input);
    }
    // What lies under a fold is folded too, so that it opens a row at a time.
    for (const node of this.nodes) {
      if (!seen.has(node) && node.inputs.length > 1 && !this.buses.has(node)) folded.add(node.name);
    }
    return folded;
  }

  /** Opens one way from a root down to this node, or for a bus to its first member. */
  reveal(wanted: DiagramNode, folded: Set<string>): void {
    let node = this.buses.has(wanted) ? this.inputs(wanted)[0] : wanted;
    while (node) {
      const gate = this.parents.get(node);
      const place = Math.max(0, (gate ? this.branches(gate) : this.roots).indexOf(node));
      this.offsets.set(gate, place - (place % STRETCH));
      if (gate) folded.delete(gate.name);
      node = gate;
    }
  }

  layout(folded: Set<string>): Layout {
    const { roots, placed } = this.hang(folded);
    const spots: Spot[] = [];
    const own = (spot: Spot): Spot[] => [...new Set(spot.inputs)].filter(({ parent }) => parent === spot);
    const pending = roots.toReversed();
    let columns = 0;
    for (let spot = pending.pop(); spot; spot = pending.pop()) {
      spots.push(spot);
      const below = own(spot);
      if (below.length === 0) spot.column = columns++;
      pending.push(...below.reverse());
    }
    for (const spot of spots.toReversed()) {
      const below = own(spot);
      const [first, last] = [below[0], below.at(-1)];
      if (first && last) spot.column = (first.column + last.column) / 2;
    }
    return { spots, columns, ...this.route(placed) };
  }

  /** Hangs each node that is not folded away from the lowest gate that uses it, so all lines run downwards. */
  private hang(folded: Set<string>): { roots: Spot[]; placed: Map<DiagramNode, Spot> } {
    const placed = new Map<DiagramNode, Spot>();
    const users = new Map<Spot, number>();
    const spotOf = (node: DiagramNode): Spot => {
      const spot = placed.get(node) ?? { node, column: 0, row: 0, inputs: [] };
      placed.set(node, spot);
      return spot;
    };
    const roots = this.stretch().map(spotOf);
    for (const spot of placed.values()) {
      spot.inputs = folded.has(spot.node.name) ? [] : this.stretch(spot.node).map(spotOf);
      for (const input of spot.inputs) users.set(input, (users.get(input) ?? 0) + 1);
    }
    const ready = [...roots];
    for (const spot of ready) {
      for (const input of spot.inputs) {
        if (input.row <= spot.row) Object.assign(input, { row: spot.row + 1, parent: spot });
        users.set(input, (users.get(input) ?? 0) - 1);
        if (users.get(input) === 0) ready.push(input);
      }
    }
    return { roots, placed };
  }

  /** Gives each bus the first lane that is free under its members. */
  private route(placed: Map<DiagramNode, Spot>): Pick<Layout, "buses" | "lanes"> {
    const spans = [...this.buses].flatMap((node) => {
      const members = this.inputs(node).flatMap((input) => placed.get(input) ?? []);
      if (members.length === 0) return node.inputs.length > 0 ? [] : [{ node, members, from: 0, to: 0 }];
      const columns = members.map(({ column }) => column);
      return [{ node, members, from: Math.min(...columns), to: Math.max(...columns) }];
    });
    const ends: number[] = [];
    const buses = spans
      .sort((a, b) => a.from - b.from)
      .map(({ node, members, from, to }) => {
        const free = ends.findIndex((end) => end + 1 <= from);
        const lane = free < 0 ? ends.length : free;
        ends[lane] = to;
        return { node, members, column: (from + to) / 2, lane };
      });
    return { buses, lanes: ends.length };
  }
}
