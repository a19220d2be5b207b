/** The box that holds a node's name, badges and distributions. */
import { svg } from "../dom";
import type { DiagramNode } from "../engine/protocol";
import { count, shorten } from "../format";
import type { Sheet, Size, Spot } from "./sheet";
import type { Badge } from "./tree";

/** The sizes of type, as in tree.css. */
export const [NAME, SMALL] = [12.5, 11];
const [LINE, PADDING, BADGE_GAP] = [15, 6, 3];
const [LONGEST_LINE, LONGEST_DETAIL, MOST_BADGES] = [22, 34, 4];
/** Badges follow the name on its line while that stays so narrow. */
const WIDEST_SHARED = 136;

const RELATIONS: Record<string, string> = {
  rbox: "crew",
  fdep: "dependency",
  pdep: "dependency",
  seq: "sequence",
  mutex: "exclusion",
};

interface Word {
  text: string;
  width: number;
  style: "name" | "detail" | "badge";
  relation?: DiagramNode;
}

export interface Plate extends Size {
  lines: Word[][];
}

const ruler = document.createElement("canvas").getContext("2d");
let rulerSize = 0;

export function textWidth(text: string, size: number): number {
  if (!ruler) return text.length * size;
  if (size !== rulerSize) ruler.font = `${size}px system-ui, sans-serif`;
  rulerSize = size;
  return Math.ceil(ruler.measureText(text).width);
}

function word(text: string, style: Word["style"]): Word {
  return {
    text,
    style,
    width: textWidth(text, style === "name" ? NAME : SMALL) + (style === "badge" ? 6 : 0),
  };
}

function badge({ text, relation }: Badge): Word {
  return { ...word(text, "badge"), relation };
}

function span(words: Word[]): number {
  return words.reduce((sum, { width }) => sum + width + BADGE_GAP, -BADGE_GAP);
}

function around(lines: Word[][]): Plate {
  return { lines, width: Math.max(...lines.map(span)) + 2 * PADDING, height: lines.length * LINE + 7 };
}

/** A name on at most two lines, broken between its words if it can be. */
function wrap(name: string): string[] {
  const whole = shorten(name, 2 * LONGEST_LINE);
  const letters = [...whole];
  if (letters.length <= LONGEST_LINE) return [whole];
  const longer = (at: number): number => Math.max(at, whole.length - at);
  const joints = Array.from(
    whole.matchAll(/[_ .-](?=.)|\p{Ll}(?=[\p{Lu}\d])/gu),
    (it) => it.index + it[0].length,
  );
  const [at] = joints.filter((at) => longer(at) <= LONGEST_LINE).sort((a, b) => longer(a) - longer(b));
  if (at !== undefined) return [whole.slice(0, at), whole.slice(at)];
  return [letters.splice(0, Math.ceil(letters.length / 2)).join(""), letters.join("")];
}

function ofNode(node: DiagramNode, { tree, isDetailed }: Sheet): Plate {
  const code = tree.relations.get(node);
  if (code) {
    const label = node.label && node.label !== node.kind ? ` (${shorten(node.label, 12)})` : "";
    const name = word(shorten(node.name, LONGEST_LINE), "name");
    const kind = word((RELATIONS[node.kind] ?? node.kind) + label, "detail");
    const first = [badge({ text: code, relation: node }), name];
    return around(span([...first, kind]) > 2 * WIDEST_SHARED ? [first, [kind]] : [[...first, kind]]);
  }
  const lines = wrap(node.name).map((line) => [word(line, "name")]);
  const worn = tree.badges.get(node) ?? [];
  const badges = worn.slice(0, MOST_BADGES).map(badge);
  if (worn.length > MOST_BADGES) badges.push(word(`+${worn.length - MOST_BADGES}`, "detail"));
  const last = lines.at(-1) ?? [];
  if (span([...last, ...badges]) <= WIDEST_SHARED) last.push(...badges);
  else if (badges.length > 0) lines.push(badges);
  const details = isDetailed ? node.details : [];
  return around([...lines, ...details.map((detail) => [word(shorten(detail, LONGEST_DETAIL), "detail")])]);
}

const [brief, detailed] = [new WeakMap<DiagramNode, Plate>(), new WeakMap<DiagramNode, Plate>()];

export function plateOf({ node, role, number = 0 }: Spot, sheet: Sheet): Plate {
  if (role === "more") return around([[word(`${count(number)} more`, "detail")]]);
  const known = sheet.isDetailed ? detailed : brief;
  const plate = known.get(node) ?? ofNode(node, sheet);
  known.set(node, plate);
  return plate;
}

/** Draws a plate that hangs from `y` = 0, begins at `left`, and may be wider than it needs. */
export function drawPlate({ lines, height }: Plate, left: number, width: number): SVGElement[] {
  const parts: SVGElement[] = [svg("rect", { x: left, width, height, rx: 4, class: "tree-plate" })];
  for (const [row, words] of lines.entries()) {
    const y = (row + 1) * LINE;
    let x = left + PADDING;
    for (const { text, width, style, relation } of words) {
      if (relation) {
        parts.push(
          svg("rect", { x, y: y - 11, width, height: 14, rx: 4, class: `tree-chip ${relation.kind}` }),
        );
      }
      parts.push(svg("text", { x: x + width / 2, y, class: `tree-${style}` }, text));
      x += width + BADGE_GAP;
    }
  }
  return parts;
}
