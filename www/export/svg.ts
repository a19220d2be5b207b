/** A picture on the page as an SVG file that needs no style sheet, in the light theme so that it prints. */
import { svg } from "../dom";

/** These are written only where they differ from the parent's. */
const INHERITED = [
  "color",
  "fill",
  "fill-opacity",
  "stroke",
  "stroke-width",
  "stroke-dasharray",
  "stroke-linecap",
  "stroke-linejoin",
  "paint-order",
  "font-family",
  "font-size",
  "font-weight",
  "text-anchor",
  "visibility",
];

/** Characters that XML cannot hold, even escaped. */
const NOT_XML = /[^\t\n\r\u{20}-\u{d7ff}\u{e000}-\u{fffd}\u{10000}-\u{10ffff}]/gu;

function inline(source: Element, copy: Element, parent?: CSSStyleDeclaration): void {
  const style = getComputedStyle(source);
  if (parent && style.display === "none") copy.setAttribute("display", "none");
  const baseline = INHERITED.map((name) => [name, parent?.getPropertyValue(name)] as const);
  for (const [name, implied] of [...baseline, ["opacity", "1"] as const]) {
    // A browser may spell a reference to a pattern with the page's whole address.
    const value = style.getPropertyValue(name).replace(/url\("[^#]*(#[^"]*)"\)/, "url($1)");
    if (value === implied || value === "") copy.removeAttribute(name);
    else copy.setAttribute(name, value);
  }
  for (const name of ["class", "style", "tabindex"]) copy.removeAttribute(name);
  for (const [index, child] of [...copy.children].entries()) {
    inline(source.children[index] as Element, child, style);
  }
}

/** `picture` must be in the document, which is where its colours come from. */
export function standalone(picture: SVGSVGElement): string {
  const copy = picture.cloneNode(true) as SVGSVGElement;
  document.documentElement.classList.add("on-paper");
  inline(picture, copy);
  const fill = getComputedStyle(picture).getPropertyValue("--panel").trim();
  document.documentElement.classList.remove("on-paper");
  const box = picture.viewBox.baseVal;
  const { width, height } = box?.width ? box : picture.getBoundingClientRect();
  copy.setAttribute("width", String(width));
  copy.setAttribute("height", String(height));

  // Without its backdrop, the text would vanish in a dark viewer.
  copy.prepend(svg("rect", { x: box?.x ?? 0, y: box?.y ?? 0, width, height, fill, stroke: "none" }));
  return `${new XMLSerializer().serializeToString(copy).replace(NOT_XML, "\u{fffd}")}\n`;
}
