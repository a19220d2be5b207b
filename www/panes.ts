/** Lets the three panes be resized and maximised. */
import { button, element, svg } from "./dom";
import { select } from "./state";

const [LEAST_WIDTH, KEY_STEP] = [288, 32];
const ICONS = {
  maximise: "M9 2h5v5M14 2L9 7M7 14H2V9M2 14l5-5",
  restore: "M14 7H9V2M9 7l5-5M2 9h5v5M7 9l-5 5",
};

function find(selector: string): HTMLElement {
  const found = document.querySelector<HTMLElement>(selector);
  if (!found) throw new Error(`index.html has no ${selector}`);
  return found;
}

const main = find("main");

/** From left to right on a wide screen. */
const panes = [
  { name: "the model", pane: find("main > .model"), bar: find(".model > .actions") },
  { name: "the pictures", pane: find("main > .pictures"), bar: find("main > .pictures") },
  { name: "the result", pane: find("main > .column"), bar: find("#result > .panel-head") },
].map(({ name, pane, bar }) => {
  const toggle = button("", () => maximise(pane.matches(".maximised") ? undefined : pane), "maximise");
  bar.append(toggle);
  return { name, pane, toggle };
});

function maximise(chosen?: HTMLElement): void {
  const left = panes.find(({ pane }) => pane.matches(".maximised"));
  for (const { name, pane, toggle } of panes) {
    const isChosen = pane.classList.toggle("maximised", pane === chosen);
    toggle.ariaLabel = isChosen ? "Show all panes" : `Maximise ${name}`;
    toggle.title = isChosen ? "Show all panes (Esc)" : toggle.ariaLabel;
    const path = svg("path", { d: isChosen ? ICONS.restore : ICONS.maximise });
    toggle.replaceChildren(svg("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, path));
  }
  (chosen ?? left?.pane)?.scrollIntoView({ block: "nearest" });
}

function widths(): number[] {
  return panes.map(({ pane }) => pane.getBoundingClientRect().width);
}

/** Moves the border after a pane. Widths are kept as shares, so that they follow the window. */
function resize(index: number, from: number[], by: number): void {
  const [left = 0, right = 0] = from.slice(index);
  const change = Math.max(LEAST_WIDTH - left, Math.min(right - LEAST_WIDTH, by));
  const columns = from.toSpliced(index, 2, left + change, right - change);
  main.style.setProperty(
    "--columns",
    columns.map((width) => `minmax(${LEAST_WIDTH}px, ${width}fr)`).join(" "),
  );
}

function reset(): void {
  main.style.removeProperty("--columns");
}

for (const [index, { name, pane }] of panes.slice(0, -1).entries()) {
  const splitter = element("div", {
    className: `splitter after-${index + 1}`,
    role: "separator",
    tabIndex: 0,
    ariaOrientation: "vertical",
    ariaLabel: `Width of ${name}`,
    ariaValueNow: "33",
    title: "Drag to resize, double-click to reset",
    ondblclick: reset,
  });
  splitter.onpointerdown = (down) => {
    const from = widths();
    splitter.setPointerCapture(down.pointerId);
    splitter.onpointermove = ({ clientX }) => resize(index, from, clientX - down.clientX);
  };
  splitter.onlostpointercapture = () => {
    splitter.onpointermove = null;
  };
  splitter.onkeydown = (event) => {
    const by = { ArrowLeft: -KEY_STEP, ArrowRight: KEY_STEP, Home: -innerWidth, End: innerWidth }[event.key];
    if (by) resize(index, widths(), by);
    else if (event.key === "Enter") reset();
    else return;
    event.preventDefault();
  };
  new ResizeObserver(() => {
    splitter.ariaValueNow = String(Math.round((100 * pane.offsetWidth) / main.offsetWidth));
  }).observe(pane);
  main.append(splitter);
}

addEventListener("keydown", ({ key, defaultPrevented }) => {
  if (key === "Escape" && !defaultPrevented && !document.querySelector("dialog[open]")) maximise();
});
// This runs before the editor's handler, which can take the focus only once it is shown.
select.handle(() => {
  if (main.querySelector(".maximised:not(.model)")) maximise();
});
maximise();
