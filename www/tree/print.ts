/** A picture made ready for paper: with a title and a key, and without what only answers the pointer. */
import { svg } from "../dom";
import { shorten } from "../format";
import type { Drawing } from "./drawing";
import type { Emphasis } from "./emphasis";
import { SMALL, textWidth } from "./plate";
import { circle, triangle } from "./symbols";

const [MARGIN, LINE, LEAST_WIDTH, MARK] = [10, 26, 480, 32];

/** Words, after a mark that is drawn around its centre. */
type Entry = [words: string, mark?: SVGElement[]];

function symbolKey(picture: SVGSVGElement): Entry[] {
  const entries: [selector: string, ...Entry][] = [
    [".leaf", "basic event", circle(false)],
    [".tree-repeated", "repeated event", circle(true)],
    [".folded", "gate whose inputs are not shown", triangle("+")],
    [".transfer", "transfer to the gate with that number", triangle("1")],
    [".tree-chip:is(.fdep, .pdep)", "D1→ triggers →D1"],
  ];
  return entries.filter(([selector]) => picture.querySelector(selector)).map(([, ...entry]) => entry);
}

function swatch(className: string, heat?: number): SVGElement[] {
  const plate = svg("rect", { x: -11, y: -7, width: 22, height: 14, rx: 3, class: "tree-plate" });
  return [svg("g", { class: className, ...(heat === undefined ? {} : { "data-heat": heat }) }, plate)];
}

function emphasisKey({ steps, lit }: Emphasis): Entry[][] {
  const colours: Entry[] = [
    ["An event's share of the answer:"],
    ...steps.map((label, heat): Entry => [label, swatch("tree-node", heat)]),
    ["A gate has the largest below it."],
  ];
  const cutSet: Entry[] = [
    ["Cut set:", swatch("tree-node lit")],
    ...lit.map(({ name }): Entry => [shorten(name, 44)]),
  ];
  return [steps.length > 0 ? colours : [], lit.length > 0 ? cutSet : []];
}

export function printable(
  drawing: Pick<Drawing, "parts" | "width" | "height">,
  title: string,
  emphasis: Emphasis,
): SVGSVGElement {
  const copy = svg("svg", { class: "tree-picture" }, ...drawing.parts.map((part) => part.cloneNode(true)));
  for (const control of copy.querySelectorAll(".tree-close, .tree-target")) control.remove();
  for (const node of copy.querySelectorAll(".current, .related")) node.classList.remove("current", "related");
  const width = Math.max(LEAST_WIDTH, drawing.width);
  const left = (drawing.width - width) / 2;
  let y = drawing.height - LINE / 2;
  const rows: Entry[][] = [symbolKey(copy), ...emphasisKey(emphasis), [[shorten(title, 64)]]];
  for (const entries of rows) {
    let x = width;
    for (const [words, mark] of entries) {
      const [indent, length] = [mark ? MARK : 0, textWidth(words, SMALL)];
      if (x + indent + length > width - MARGIN) [x, y] = [MARGIN, y + LINE];
      const label = svg("text", { x: indent + length / 2 - 14, y: 4, class: "tree-detail" }, words);
      copy.append(
        svg(
          "g",
          { transform: `translate(${left + x + 14} ${y})`, class: "tree-key" },
          ...(mark ?? []),
          label,
        ),
      );
      x += indent + length + MARGIN;
    }
  }
  copy.setAttribute("viewBox", `${left} 0 ${width} ${y + LINE}`);
  return copy;
}
