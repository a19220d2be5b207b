/** The usual fault tree symbols. A gate's hangs from the origin, and is `SYMBOL_HEIGHT` tall. */
import { svg } from "../dom";
import type { DiagramNode } from "../engine/protocol";
import { shorten } from "../format";

export const SYMBOL_HEIGHT = 38;

const AND = "M-20 38V20a20 20 0 0 1 40 0V38Z";
const OR = "M-20 42V26Q-19 8 0 0Q19 8 20 26V42Q0 28 -20 42Z";
/** The small circle at the output of a gate that negates. */
const NEGATED = "M0 0a4 4 0 0 1 0 -8a4 4 0 0 1 0 8Z";
const BOX = "M-27 0H27V38H-27Z";

/** The outline, the lines inside it, and the kind in words. */
const SYMBOLS: Record<string, [outline: string, inside: string, words: string]> = {
  element: ["", "", "basic event"],
  and: [AND, "", "AND gate"],
  or: [OR, "", "OR gate"],
  voting: [OR, "", "voting gate"],
  not: [`M-22 38L0 0L22 38Z${NEGATED}`, "", "NOT gate"],
  nand: [AND + NEGATED, "", "NAND gate"],
  nor: [OR + NEGATED, "", "NOR gate"],
  xor: [OR, "M-20 46Q0 32 20 46", "exclusive OR gate"],
  pand: [AND, "M-20 38L0 0L20 38", "priority AND gate"],
  por: [OR, "M-17 39L0 0L17 39", "priority OR gate"],
  seq: [BOX, "M-16 28H16M10 23l6 5l-6 5", "sequence enforcer"],
  mutex: [BOX, "M-16 28H-7M7 28H16M-4 24l8 8M4 24l-8 8", "mutual exclusion"],
  spare: [BOX, "M-27 22H27M-9 22V38M3 22V38M15 22V38", "spare gate"],
  fdep: ["", "", "functional dependency"],
  pdep: ["", "", "probabilistic dependency"],
  rbox: ["", "", "repair box"],
  inspection: ["", "", "inspection"],
};

export function kindInWords({ kind, label }: DiagramNode): string {
  const words = SYMBOLS[kind]?.[2] ?? `${kind} gate`;
  return label && label !== kind ? `${words} (${label})` : words;
}

function inscription({ kind, label }: DiagramNode): [text: string, y: number] {
  if (kind === "voting")
    return [label.length > 6 ? `≥${Number.parseInt(label, 10)}` : label.replace("of", "/"), 26];
  if (kind === "not") return ["NOT", 34];
  if (kind === "pand" || kind === "por") return [/<$|excl/.test(label) ? "<" : "", 31];
  if (kind === "spare" || kind === "seq" || kind === "mutex") return [(label || kind).toUpperCase(), 15];
  return [(SYMBOLS[kind] ? kind : label || kind).toUpperCase(), kind === "and" || kind === "nand" ? 27 : 24];
}

export function symbol(node: DiagramNode): SVGElement[] {
  const [outline, inside] = SYMBOLS[node.kind] ?? [BOX, ""];
  const [text, y] = inscription(node);
  return [
    svg("path", { d: outline, class: "tree-symbol" }),
    ...(inside ? [svg("path", { d: inside, class: "tree-inside" })] : []),
    ...(text ? [svg("text", { y, class: "tree-inscription" }, shorten(text, 7))] : []),
  ];
}

/** A basic event, around its centre. One that several gates use has a dot. */
export function circle(isRepeated: boolean): SVGElement[] {
  const dot = isRepeated ? [svg("circle", { r: 3, class: "tree-repeated" })] : [];
  return [svg("circle", { r: 8, class: "tree-symbol tree-circle" }), ...dot];
}

/** A transfer, around its centre. */
export function triangle(text: string): SVGElement[] {
  return [
    svg("path", { d: "M-13 10L0 -12L13 10Z", class: "tree-symbol" }),
    svg("text", { y: 7.5, class: "tree-inscription" }, text),
  ];
}
