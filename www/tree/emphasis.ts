/** What an explanation adds to a drawn tree: colours for contributions, and light on one cut set. */
import { button, element } from "../dom";
import type { DiagramNode } from "../engine/protocol";
import { roughPercent } from "../format";
import { state } from "../state";
import type { Figure } from "./drawing";
import type { Tree } from "./tree";

/** The least share of each colour. A node with less has none. */
const STEPS = [0.001, 0.01, 0.1, 0.5];

/** Gives each gate the largest value of the basic events below it. */
function spread(tree: Tree, ofEvents: Iterable<[string, number]>): Map<string, number> {
  const gates = new Map(tree.nodes.map((node) => [node.name, tree.users.get(node) ?? []]));
  const values = new Map<string, number>();
  for (const [event, value] of [...ofEvents].sort((a, b) => b[1] - a[1])) {
    const pending = [event];
    for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
      if (values.has(name)) continue;
      values.set(name, value);
      for (const gate of gates.get(name) ?? []) if (gate !== tree.outside) pending.push(gate.name);
    }
  }
  return values;
}

/** The page's contributions and its chosen cut set, on one tree. */
export class Emphasis {
  /** The events of the cut set. */
  readonly lit: DiagramNode[] = [];
  private readonly shares = new Map<string, number>();
  /** Those events, and the gates above them. */
  private readonly ways = new Map<string, number>();

  constructor(tree?: Tree) {
    const [contributions, cutSet] = [state.contributions.value, state.cutSet.value];
    if (!tree) return;
    if (contributions) this.shares = spread(tree, contributions);
    if (!cutSet) return;
    this.lit = cutSet.flatMap((event) => tree.nodes.find(({ name }) => name === event) ?? []);
    this.ways = spread(
      tree,
      cutSet.map((name) => [name, 1]),
    );
  }

  /** What each colour stands for. Empty if the tree has none. */
  get steps(): string[] {
    return this.shares.size > 0 ? ["less", ...STEPS.map((least) => `≥ ${roughPercent(least)}`)] : [];
  }

  paint({ node, element, spot }: Figure): void {
    const share = spot?.role === "more" ? undefined : this.shares.get(node.name);
    if (share === undefined) element.removeAttribute("data-heat");
    else element.dataset.heat = String(STEPS.filter((least) => share >= least).length);
    element.classList.toggle("lit", this.lit.includes(node));
    element.classList.toggle("unlit", this.lit.length > 0 && !this.ways.has(node.name));
  }

  /** What a node's colour says, to follow its description. */
  words({ name, kind }: DiagramNode): string {
    const share = this.shares.get(name);
    if (share === undefined) return "";
    const subject = kind === "element" ? "It" : "The largest contributor below it";
    return `. ${subject} takes part in ${roughPercent(share)} of the answer.`;
  }

  /** The key to the colours, and the cut set's events as buttons that call `goTo`. */
  legend(goTo: (node: DiagramNode) => void): HTMLElement[] {
    const row = (title: string, ...parts: HTMLElement[]): HTMLElement =>
      element("div", { className: "actions" }, element("span", {}, title), ...parts);
    const swatches = this.steps.map((label, heat) => {
      const swatch = element("span", { className: "tree-swatch" }, label);
      swatch.dataset.heat = String(heat);
      return swatch;
    });
    const gates = element("span", {}, "A gate has the largest below it.");
    const events = this.lit.map((node) => button(node.name, () => goTo(node), "tree-event"));
    const clear = button("Clear", () => state.cutSet.set(null), "link");
    return [
      ...(this.shares.size > 0 ? [row("An event's share of the answer", ...swatches, gates)] : []),
      ...(events.length > 0 ? [row("Cut set", ...events, clear)] : []),
    ];
  }
}
