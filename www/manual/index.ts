/** The manual on the page: the syntax of the model's language beside the editor, and the release. */
import { byId, element } from "../dom";
import type { Language } from "../engine/protocol";
import { hosted } from "../hosting";
import { state } from "../state";
import { isReturnVisit } from "../work/drafts";

/** The bundler fills this in. */
declare const RELEASE: string;

const REFERENCES: Record<Language, string> = {
  kepler: "kepler.html",
  modest: "modest.html",
  iosa: "iosa.html",
  jani: "jani.html",
  "open-psa": "exchange.html#open-psa",
  "storm-json": "exchange.html#storms-json",
};

const toggle = byId("show-syntax", HTMLButtonElement);
const pane = byId("syntax", HTMLElement);
const ownTab = byId("syntax-tab", HTMLAnchorElement);

function showReference(): void {
  if (pane.hidden) return;
  const src = `manual/${REFERENCES[state.language.value]}`;
  if (ownTab.getAttribute("href") === src) return;
  ownTab.href = src;
  // A new address in the old frame would add a step to the browser's history.
  pane.querySelector("iframe")?.remove();
  pane.append(element("iframe", { src, title: "Syntax of the model's language" }));
}

function setOpen(isOpen: boolean): void {
  pane.hidden = !isOpen;
  toggle.ariaExpanded = String(isOpen);
  showReference();
  toggle.focus();
}

toggle.onclick = () => setOpen(Boolean(pane.hidden));
byId("hide-syntax", HTMLElement).onclick = () => setOpen(false);
state.language.subscribe(showReference);
byId("release", HTMLElement).textContent = `Release ${RELEASE}`;

// Asking for one page makes the service worker keep them all. A first visit is spared that.
if (isReturnVisit && navigator.serviceWorker?.controller) {
  hosted.then(() => fetch("manual/index.html")).catch(() => {});
}
