/** The user's own models, in the browser's storage. Each has its own key, so tabs never erase each other's. */
import type { Settings } from "../engine/protocol";
import { Signal, type Work } from "../state";
import { notify } from "../views";

const FORMAT = 1;
const DRAFT = "zonesplit.draft.";
const OPEN = "zonesplit.open";

/** What was on the page last: the key of a draft or the name of an example, and the settings. */
export interface Bookmark {
  key: string;
  settings: Settings;
}

/** By name, since a browser with its storage off throws at the very access. */
type Area = "localStorage" | "sessionStorage";

let warning: HTMLElement | undefined;

function storedKeys(): string[] {
  try {
    return Object.keys(localStorage);
  } catch {
    return [];
  }
}

/** A record that is damaged or in another format is passed over, and stays as it is. */
function read(key: string, area: Area = "localStorage"): Partial<Work & Bookmark> {
  try {
    const record = JSON.parse(window[area].getItem(key) ?? "");
    return record.format === FORMAT && record.settings instanceof Object ? record : {};
  } catch {
    return {};
  }
}

function write(key: string, record: Work | Bookmark | null, area: Area = "localStorage"): void {
  try {
    if (record) window[area].setItem(key, JSON.stringify({ format: FORMAT, ...record }));
    else window[area].removeItem(key);
  } catch {
    warning ??= notify(
      "warning",
      "This browser's storage is full or off, so a reload would lose your changes. Save the model as a file.",
    );
  }
}

function readDraft(key: string): Work | undefined {
  const { name, text, settings = {} } = read(key);
  return typeof name === "string" && typeof text === "string" ? { name, text, settings } : undefined;
}

/** The drafts as this tab knows them, oldest first. */
export const drafts = new Map<string, Work>();

for (const key of storedKeys().sort()) {
  const draft = key.startsWith(DRAFT) && readDraft(key);
  if (draft) drafts.set(key, draft);
}

/** Whether the browser has promised not to evict the drafts. */
export const isPersistent = new Signal(false);
let hasAsked = false;

function learn(answer: Promise<boolean> | undefined): void {
  answer?.then((is) => isPersistent.set(is)).catch(() => {});
}

learn(navigator.storage?.persisted?.());

/** Firefox puts the question to the user, so it waits until they have a model of their own. */
export function askToPersist(): void {
  if (!hasAsked) learn(navigator.storage?.persist?.());
  hasAsked = true;
}

/** Stores a draft and returns its key: a new one if none is given, or if another tab has changed that draft. */
export function keep(work: Work, key?: string): string {
  const stored = key ? readDraft(key) : undefined;
  const contested = key && stored && !warning && stored.text !== drafts.get(key)?.text;
  if (contested) drafts.set(key, stored);
  const home = key && !contested ? key : `${DRAFT}${Date.now()}${Math.random().toFixed(6).slice(1)}`;
  drafts.set(home, work);
  write(home, work);
  return home;
}

export function discard(key: string): void {
  drafts.delete(key);
  write(key, null);
}

/** A reloaded tab goes back to its own work, and a new one to the last of any tab. */
export function bookmark(): Bookmark | undefined {
  const { key, settings = {} } = { ...read(OPEN), ...read(OPEN, "sessionStorage") };
  return typeof key === "string" ? { key, settings } : undefined;
}

/** Whether the page was used before this tab was opened. */
export const isReturnVisit = "key" in read(OPEN) && !("key" in read(OPEN, "sessionStorage"));

export function setBookmark(bookmark: Bookmark): void {
  write(OPEN, bookmark);
  write(OPEN, bookmark, "sessionStorage");
}
