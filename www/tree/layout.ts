/**
 * Where a sheet's nodes go. Below a gate, its basic events and folded gates are stacked, and its unfolded gates
 * stand beside them. What is too wide for the room goes on in a further tier, so a picture grows downwards.
 */
import { type Plate, plateOf } from "./plate";
import type { Sheet, Size, Spot } from "./sheet";
import { SYMBOL_HEIGHT } from "./symbols";

const [MARGIN, GAP, ROW_GAP, DROP, GUTTER] = [8, 10, 4, 9, 10];
/** The line from a gate's plate to its symbol. */
export const STEM = 7;
/** The room between a stack's line and its plates, for a circle or a triangle, and the extra for a rank. */
export const [MARK, RANK] = [32, 14];
/** Leaves room for a transfer on one side of a gate's symbol, and its fold on the other. */
const LEAST_GATE = 104;
/** A stack may always be so tall, and otherwise leaves so much of the room for what is above it. */
const [LEAST_STACK, ABOVE_STACK] = [160, 130];

/** A spot with the top left corner and the width of its plate. */
export interface Placed {
  spot: Spot;
  plate: Plate;
  x: number;
  y: number;
  width: number;
}

interface Output {
  /** Depth first. */
  placed: Placed[];
  /** Path data. */
  lines: string[];
}

/** Measured first and placed later, since most layouts are only tried for size. */
interface Block extends Size {
  /** Where the line from above enters, and what a gate above is centred on. */
  inlet: number;
  centre: number;
  place(x: number, y: number, output: Output): void;
}

function lone(spot: Spot, plate: Plate, indent: number): Block {
  const { width, height } = plate;
  const place: Block["place"] = (x, y, { placed }) => placed.push({ spot, plate, x: x + indent, y, width });
  return { width: width + indent, height, inlet: 0, centre: 0, place };
}

function stack(rows: [Spot, Plate][]): Block {
  const indent = MARK + (rows.some(([{ rank }]) => rank) ? RANK : 0);
  const width = Math.max(...rows.map(([, plate]) => plate.width));
  return {
    width: indent + width,
    height: rows.reduce((sum, [, { height }]) => sum + height + ROW_GAP, -ROW_GAP),
    inlet: 0,
    centre: (indent + width) / 2,
    place(x, top, { placed, lines }) {
      let [y, from] = [top, top];
      for (const [spot, plate] of rows) {
        const middle = y + plate.height / 2;
        placed.push({ spot, plate, x: x + indent, y, width });
        lines.push(`M${x} ${from}V${middle}h${indent}`);
        [y, from] = [y + plate.height + ROW_GAP, middle];
      }
    },
  };
}

/** As few stacks as the room's height allows, of about equal length. */
function stacks(spots: Spot[], sheet: Sheet): Block[] {
  const rows = spots.map((spot): [Spot, Plate] => [spot, plateOf(spot, sheet)]);
  const height = rows.reduce((sum, [, plate]) => sum + plate.height + ROW_GAP, 0);
  const columns = Math.ceil(height / Math.max(LEAST_STACK, sheet.room.height - ABOVE_STACK));
  const length = Math.ceil(rows.length / columns);
  const blocks: Block[] = [];
  while (rows.length > 0) blocks.push(stack(rows.splice(0, length)));
  return blocks;
}

/** Blocks side by side, each with its offset. */
interface Tier extends Size {
  blocks: [Block, number][];
}

function tiersOf(blocks: Block[], widest: number, gap = GAP): Tier[] {
  const tiers: Tier[] = [];
  for (const block of blocks) {
    const tier = tiers.at(-1);
    if (tier && tier.width + gap + block.width <= widest) {
      tier.blocks.push([block, tier.width + gap]);
      tier.width += gap + block.width;
      tier.height = Math.max(tier.height, block.height);
    } else tiers.push({ blocks: [[block, 0]], width: block.width, height: block.height });
  }
  return tiers;
}

function gate(spot: Spot, sheet: Sheet, widest: number): Block {
  const plate = plateOf(spot, sheet);
  const rows = spot.inputs.filter(({ role }) => role !== "gate");
  const gates = spot.inputs.filter(({ role }) => role === "gate");
  const inner = spot.inputs.length > 1 ? widest - GUTTER : widest;
  const blocks = gates.map((input) => gate(input, sheet, inner));
  blocks.splice(rows[0] ? spot.inputs.indexOf(rows[0]) : 0, 0, ...stacks(rows, sheet));
  const single = tiersOf(blocks, widest);
  const tiers = single.length > 1 ? tiersOf(blocks, inner) : single;
  const gutter = tiers.length > 1 ? GUTTER : 0;
  const centres = tiers[0]?.blocks.map(([{ centre }, offset]) => gutter + offset + centre) ?? [];
  const middle = ((centres[0] ?? 0) + (centres.at(-1) ?? 0)) / 2;
  const half = Math.max(plate.width, spot.number ? LEAST_GATE : LEAST_GATE - 20) / 2;
  const shift = Math.max(0, half - middle);
  const centre = middle + shift;
  const foot = plate.height + (spot.node.kind === "outside" ? 0 : STEM + SYMBOL_HEIGHT);
  return {
    width: Math.max(centre + half, shift + gutter + Math.max(...tiers.map(({ width }) => width))),
    height: tiers.reduce((sum, { height }) => sum + 2 * DROP + height, foot),
    inlet: centre,
    centre,
    place(x, top, output) {
      output.placed.push({ spot, plate, x: x + centre - plate.width / 2, y: top, width: plate.width });
      const left = x + shift;
      let y = top + foot + DROP;
      output.lines.push(`M${x + centre} ${top + plate.height}V${y}`);
      for (const [index, { blocks, height }] of tiers.entries()) {
        const inlets = blocks.map(([{ inlet }, offset]) => left + gutter + offset + inlet);
        const ends = [...inlets, ...(index === 0 ? [x + centre] : []), ...(gutter ? [left] : [])];
        output.lines.push(`M${Math.min(...ends)} ${y}H${Math.max(...ends)}`);
        for (const inlet of inlets) output.lines.push(`M${inlet} ${y}v${DROP}`);
        for (const [block, offset] of blocks) block.place(left + gutter + offset, y + DROP, output);
        if (index + 1 < tiers.length) output.lines.push(`M${left} ${y}v${height + 2 * DROP}`);
        y += height + 2 * DROP;
      }
    },
  };
}

/** The relations whose badges are drawn. */
function key(spots: Spot[], sheet: Sheet): Block[] {
  const words = spots.flatMap((spot) => plateOf(spot, sheet).lines.flat());
  const relations = new Set([...words.map(({ relation }) => relation), sheet.sought]);
  return [...relations]
    .filter((node) => node !== undefined)
    .sort((a, b) => a.start - b.start)
    .map((node): Spot => ({ id: `\n${node.name}`, node, role: "relation", inputs: [] }))
    .map((spot) => lone(spot, plateOf(spot, sheet), 0));
}

export function layOut(sheet: Sheet): Size & { place(): Output } {
  const spots = sheet.spots();
  const widest = sheet.room.width - 2 * MARGIN;
  const roots = spots
    .filter(({ parent }) => !parent)
    .map((spot) =>
      spot.role === "gate" ? gate(spot, sheet, widest) : lone(spot, plateOf(spot, sheet), MARK),
    );
  const tiers = [
    ...tiersOf(roots, widest, 2 * GAP).map((tier) => ({ ...tier, height: tier.height + GAP })),
    ...tiersOf(key(spots, sheet), widest, ROW_GAP),
  ];
  return {
    width: Math.max(...tiers.map(({ width }) => width)) + 2 * MARGIN,
    height: tiers.reduce((sum, { height }) => sum + height + ROW_GAP, 2 * MARGIN - ROW_GAP),
    place() {
      const output: Output = { placed: [], lines: [] };
      let y = MARGIN;
      for (const { blocks, height } of tiers) {
        for (const [block, offset] of blocks) block.place(MARGIN + offset, y, output);
        y += height + ROW_GAP;
      }
      return output;
    },
  };
}
