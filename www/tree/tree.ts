/** A fault tree's structure, as a drawing needs it. */
import type { DiagramNode } from "../engine/protocol";

/** Relations are drawn as a badge on each member. These are the badges' letters. */
const LETTERS: Record<string, string> = {
  rbox: "R",
  inspection: "I",
  fdep: "D",
  pdep: "D",
  seq: "S",
  mutex: "M",
};
/** These are gates instead, where they stand as a gate's input or as the top event. */
const RESTRICTIONS = new Set(["seq", "mutex"]);

export interface Badge {
  text: string;
  relation: DiagramNode;
}

function badgeText({ kind }: DiagramNode, code: string, place: number): string {
  if (LETTERS[kind] === "D") return place === 0 ? `${code}→` : `→${code}`;
  return kind === "seq" ? `${code}.${place + 1}` : code;
}

function append<K, V>(lists: Map<K, V[]>, key: K, value: V): void {
  if (!lists.get(key)?.push(value)) lists.set(key, [value]);
}

export class Tree {
  /** Stands as a gate over whatever no gate uses, apart from the top event. */
  readonly outside: DiagramNode = {
    name: "Not under the top",
    kind: "outside",
    label: "",
    inputs: [],
    details: [],
    start: 0,
    end: 0,
  };
  /** The crews, inspections, dependencies and restrictions, each with its code. */
  readonly relations = new Map<DiagramNode, string>();
  readonly badges = new Map<DiagramNode, Badge[]>();
  /** The gates that use each node, those nearest to the top event first. */
  readonly users = new Map<DiagramNode, DiagramNode[]>();
  private readonly below = new Map<DiagramNode, DiagramNode[]>();

  constructor(
    readonly nodes: DiagramNode[],
    readonly top: DiagramNode,
  ) {
    const gates = new Set(
      nodes.filter((node) => node === top || (node.inputs.length > 0 && !LETTERS[node.kind])),
    );
    for (const gate of gates) {
      for (const input of this.inputs(gate)) if (RESTRICTIONS.has(input.kind)) gates.add(input);
    }
    const counts = new Map<string, number>();
    for (const relation of nodes) {
      const letter = LETTERS[relation.kind];
      if (!letter || gates.has(relation)) continue;
      counts.set(letter, (counts.get(letter) ?? 0) + 1);
      const code = `${letter}${counts.get(letter)}`;
      this.relations.set(relation, code);
      for (const [place, member] of this.inputs(relation).entries()) {
        append(this.badges, member, { text: badgeText(relation, code, place), relation });
      }
    }
    for (const gate of gates) {
      const branches = this.inputs(gate).filter((input) => !this.relations.has(input));
      this.below.set(gate, branches);
    }
    const used = new Set([top, ...this.relations.keys(), ...[...this.below.values()].flat()]);
    const unused = nodes.filter((node) => !used.has(node));
    this.below.set(this.outside, unused);
    const reached = new Set([top]);
    for (const root of [top, this.outside]) {
      const queue = [root];
      for (const gate of queue) {
        for (const input of this.branches(gate)) {
          append(this.users, input, gate);
          if (!reached.has(input)) queue.push(input);
          reached.add(input);
        }
      }
    }
  }

  inputs(node: DiagramNode): DiagramNode[] {
    return node.inputs.map((index) => this.nodes[index]).filter((input) => input !== undefined);
  }

  /** The inputs that hang below a gate. */
  branches(node: DiagramNode): DiagramNode[] {
    return this.below.get(node) ?? [];
  }

  /** A shortest way down to a node: from `head` if there is one, and otherwise from the top or from `outside`. */
  wayTo(node: DiagramNode, head = this.top): DiagramNode[] {
    const next = new Map<DiagramNode, DiagramNode | undefined>([[node, undefined]]);
    for (const at of next.keys()) {
      for (const gate of this.users.get(at) ?? []) if (!next.has(gate)) next.set(gate, at);
    }
    const way: DiagramNode[] = [];
    const start = [head, this.top, this.outside].find((gate) => next.has(gate));
    for (let at = start; at; at = next.get(at)) way.push(at);
    return way;
  }
}
