/** The part of a tree that is drawn: the gate at its head, and what is unfolded below. */
import type { DiagramNode } from "../engine/protocol";
import type { Tree } from "./tree";

/** No more of a gate's inputs are drawn at a time, until all is unfolded. */
const STRETCH = 100;
/** A node that lies deeper than this is shown on a sheet that begins `CONTEXT` gates above it. */
const [DEEPEST, CONTEXT] = [24, 3];
/** A larger cut set has only its first events unfolded. */
const MOST_TRACED = 40;
const ORDERED = new Set(["pand", "por", "spare", "seq"]);

export interface Size {
  width: number;
  height: number;
}

/** One appearance of a node. A basic event appears under each gate that uses it, and a gate is unfolded at most once. */
export interface Spot {
  id: string;
  node: DiagramNode;
  /** A transfer is a gate that is unfolded elsewhere. `more` stands for its node's inputs that are left out. */
  role: "gate" | "leaf" | "folded" | "transfer" | "more" | "relation";
  parent?: Spot;
  inputs: Spot[];
  /** Its place among the inputs, where their order matters. */
  rank?: number;
  /** What joins a transfer to its gate, or how many inputs are left out. */
  number?: number;
}

export class Sheet {
  /** Whether basic events show their distributions. */
  isDetailed = false;
  stretch = STRETCH;
  /** A relation that is listed even if none of its badges is drawn. */
  sought?: DiagramNode;
  /** For each unfolded gate, the gate under which it is. Nodes go by name, which survives most edits. */
  private readonly sites = new Map<string, string | undefined>();
  /** Where the drawn stretch of a gate's inputs begins. */
  private readonly offsets = new Map<string, number>();
  /** Gates that show only these inputs. */
  private readonly traced = new Map<string, Set<string>>();

  constructor(
    public tree: Tree,
    /** Rows of inputs wrap at its width, and stacks at its height. */
    public room: Size,
    public head = tree.top,
  ) {}

  /** Moves on to an edited tree. What is new is unfolded. */
  follow(tree: Tree): void {
    const known = new Set(this.tree.nodes.map(({ name }) => name));
    const isAtTop = this.head === this.tree.top;
    this.head = (!isAtTop && tree.nodes.find(({ name }) => name === this.head.name)) || tree.top;
    [this.tree, this.sought] = [tree, undefined];
    const fresh = tree.nodes.filter(({ name }) => !known.has(name)).slice(0, DEEPEST);
    for (const node of fresh) {
      const [user] = tree.users.get(node) ?? [];
      this.unfold(node, user);
      if (user === tree.outside) this.unfold(user);
    }
  }

  unfold(gate: DiagramNode, under?: DiagramNode): void {
    this.sites.set(gate.name, under?.name);
  }

  fold(gate: DiagramNode): void {
    this.sites.delete(gate.name);
  }

  unfoldAll(): void {
    this.stretch = Number.POSITIVE_INFINITY;
    const seen = new Set(this.roots());
    for (const root of seen) this.unfold(root);
    for (const gate of seen) {
      for (const input of this.tree.branches(gate)) {
        if (!seen.has(input)) this.unfold(input, gate);
        seen.add(input);
      }
    }
  }

  /** Brings up the inputs of a gate that are left out, or the next stretch of them. */
  turn(gate: DiagramNode): void {
    if (this.traced.delete(gate.name)) return;
    const next = this.offset(gate) + this.stretch;
    this.offsets.set(gate.name, next < this.tree.branches(gate).length ? next : 0);
  }

  /** Unfolds one way down to a node, or for a relation to its first member. */
  reveal(wanted: DiagramNode): void {
    const { tree } = this;
    if (tree.relations.has(wanted)) this.sought = wanted;
    const node = tree.relations.has(wanted) ? tree.inputs(wanted)[0] : wanted;
    if (!node || tree.relations.has(node)) return;
    let way = tree.wayTo(node, this.head);
    if (way.length > DEEPEST) way = way.slice(-1 - CONTEXT);
    this.head = way[0] === tree.outside ? tree.top : (way[0] ?? tree.top);
    this.open(way);
  }

  /** Unfolds the ways to these events, and leaves out the inputs beside them. */
  trace(events: DiagramNode[]): void {
    for (const event of events.slice(0, MOST_TRACED)) {
      const way = this.tree.wayTo(event);
      if (way.length > DEEPEST) continue;
      for (const { name } of way) if (!this.traced.has(name)) this.traced.set(name, new Set());
      this.open(way);
    }
  }

  private open(way: DiagramNode[]): void {
    for (const [depth, gate] of way.entries()) {
      const input = way[depth + 1];
      if (!input) return;
      this.unfold(gate, way[depth - 1]);
      this.traced.get(gate.name)?.add(input.name);
      const place = this.tree.branches(gate).indexOf(input);
      this.offsets.set(gate.name, place - (place % this.stretch));
    }
  }

  private offset(gate: DiagramNode): number {
    const offset = this.offsets.get(gate.name) ?? 0;
    return offset < this.tree.branches(gate).length ? offset : 0;
  }

  private roots(): DiagramNode[] {
    const { top, outside } = this.tree;
    return this.head === top && this.tree.branches(outside).length > 0 ? [top, outside] : [this.head];
  }

  /** Everything that is drawn of the tree, breadth first. */
  spots(): Spot[] {
    const gates = new Map<DiagramNode, Spot>();
    const ids = new Set<string>();
    const spotOf = (node: DiagramNode, parent?: Spot): Spot => {
      let id = `${parent?.node.name ?? ""}\n${node.name}`;
      while (ids.has(id)) id += "\n";
      ids.add(id);
      const spot: Spot = { id, node, parent, role: "leaf", inputs: [] };
      if (this.tree.branches(node).length === 0) return spot;
      const isSite = this.sites.has(node.name) && this.sites.get(node.name) === parent?.node.name;
      spot.role = node === this.head || (isSite && !gates.has(node)) ? "gate" : "folded";
      if (spot.role === "gate") gates.set(node, spot);
      return spot;
    };
    const spots = this.roots().map((root) => spotOf(root));
    for (const spot of spots) {
      if (spot.role !== "gate") continue;
      const { node } = spot;
      const [branches, traced] = [this.tree.branches(node), this.traced.get(node.name)];
      const from = traced ? 0 : this.offset(node);
      for (const [place, input] of branches.slice(from, traced ? undefined : from + this.stretch).entries()) {
        if (traced && !traced.has(input.name)) continue;
        const rank = ORDERED.has(node.kind) ? from + place + 1 : undefined;
        spot.inputs.push(Object.assign(spotOf(input, spot), { rank }));
      }
      const number = branches.length - spot.inputs.length;
      if (number > 0)
        spot.inputs.push({ id: `\n\n${spot.id}`, node, role: "more", parent: spot, inputs: [], number });
      spots.push(...spot.inputs);
    }
    let transfers = 0;
    for (const spot of spots) {
      const gate = spot.role === "folded" && gates.get(spot.node);
      if (!gate) continue;
      gate.number ??= ++transfers;
      Object.assign(spot, { role: "transfer", number: gate.number });
    }
    return spots;
  }
}
