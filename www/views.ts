/** The tabs that hold the pictures, and the places where any part may put a button or a message. */
import { button, byId, element } from "./dom";
import { caption } from "./manual/captions";
import { Signal, state } from "./state";

export interface View {
  id: string;
  title: string;
  /** Fills the tab's panel, a flex column that scrolls. */
  element: HTMLElement;
  /** Called each time the tab comes to the front. */
  shown?(): void;
  picture?(): SVGSVGElement | null;
}

export const slots = {
  header: byId("header-actions", HTMLElement),
  resultNotices: byId("result-notices", HTMLElement),
  resultActions: byId("result-actions", HTMLElement),
};

export const activeView = new Signal<View | null>(null);

/** The tabs, and the pictures that stand elsewhere on the page. */
export const views: View[] = [];

const tabList = byId("tabs", HTMLElement);
const panels = byId("views", HTMLElement);
const notices = byId("notices", HTMLElement);

function showCaption(): void {
  byId("caption", HTMLElement).replaceChildren(...caption(activeView.value?.title ?? ""));
}

activeView.subscribe(showCaption);

/** Adds a tab after the others. The first one starts in front. */
export function addView(view: View): void {
  const tab = element("button", { type: "button", id: `tab-${view.id}`, role: "tab" }, view.title);
  const panel = element("div", { id: `view-${view.id}`, className: "view", role: "tabpanel" }, view.element);
  tab.setAttribute("aria-controls", panel.id);
  panel.setAttribute("aria-labelledby", tab.id);
  tab.onclick = () => activeView.set(view);
  tabList.append(tab);
  panels.append(panel);
  views.push(view);
  activeView.subscribe((active) => {
    tab.ariaSelected = String(active === view);
    tab.tabIndex = active === view ? 0 : -1;
    panel.hidden = active !== view;
    if (active === view) view.shown?.();
  });
  if (!activeView.value) activeView.set(view);
}

export function retitle(view: View, title: string): void {
  view.title = title;
  byId(`tab-${view.id}`, HTMLElement).textContent = title;
  showCaption();
}

tabList.addEventListener("keydown", (event) => {
  const tabs = [...tabList.querySelectorAll("button")];
  const at = tabs.indexOf(event.target as HTMLButtonElement);
  const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  tabs.at(to)?.focus();
  tabs.at(to)?.click();
});

/** Shows a message under the header, until it is dismissed or the caller removes it. */
export function notify(tone: "info" | "warning" | "error", ...content: (Node | string)[]): HTMLElement {
  const dismiss = button("Dismiss", () => notice.remove(), "link");
  const notice = element("div", { className: `notice ${tone}` }, element("p", {}, ...content), dismiss);
  notices.append(notice);
  return notice;
}

/** Ties a pair of buttons to the processor. The function returned takes it for them, or gives it back. */
export function busySwitch(start: HTMLButtonElement, stop: HTMLButtonElement): (isBusy: boolean) => void {
  stop.disabled = true;
  state.isBusy.subscribe((isBusy) => start.toggleAttribute("disabled", isBusy));
  return (isBusy) => {
    const [from, to] = isBusy ? [start, stop] : [stop, start];
    // A disabled button would drop the keyboard's focus.
    const focused = document.activeElement === from;
    stop.disabled = !isBusy;
    state.isBusy.set(isBusy);
    if (focused) to.focus({ preventScroll: true });
  };
}
