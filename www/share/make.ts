/** The Share dialog. */
import { button, download, element, paragraph } from "../dom";
import { count } from "../format";
import { currentWork, type Run, state } from "../state";
import { notify } from "../views";
import { buttons, copyable, openDialog, saveModel } from "./dialog";
import { claimOf, encode, type Link, LinkError } from "./link";
import { isResult, repeating } from "./repeat";

/** Beyond this length, mail programs are known to cut links off. */
const MAIL_LENGTH = 2000;
/** Chromium opens no longer address, and Firefox by default none over half of it. */
export const BROWSER_LENGTH = 1_000_000;

/** The run's work with its result, if it has one. */
export function linkOfRun(run: Run | null): Link | null {
  if (!run?.snapshot || !isResult(run.snapshot)) return null;
  // The model may have been renamed since.
  const name = run.text === state.text.value ? state.name.value : run.name;
  return { name, text: run.text, settings: repeating(run.snapshot), claim: claimOf(run.snapshot) };
}

/** The work on the page, with the last result as long as that belongs to it. */
export function linkOfPage(): Link {
  const work = currentWork();
  const run = state.run.value;
  const isCurrent = run?.text === work.text && JSON.stringify(run.settings) === JSON.stringify(work.settings);
  return (isCurrent && linkOfRun(run)) || work;
}

export async function addressOf(link: Link): Promise<string> {
  return location.origin + location.pathname + (await encode(link));
}

/** A web page that holds nothing but the link, since mail leaves attachments whole. */
function pageWith(url: string, name: string): string {
  const anchor = element("a", { href: url }, `Open ${name} in zonesplit`).outerHTML;
  return `<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>zonesplit</title>\n${anchor}\n`;
}

function lengthWarning(url: string, { name, text }: Link): HTMLElement[] {
  const model = saveModel(name, text);
  const saveLink = button("Save the link as a file", () =>
    download(`${name}.link.html`, pageWith(url, name), "text/html"),
  );
  const warning = (problem: string): HTMLElement =>
    paragraph("warning", `At ${count(url.length)} characters, this link is ${problem}`);
  if (url.length <= MAIL_LENGTH) return [];
  return url.length <= BROWSER_LENGTH
    ? [warning("too long for some mail programs. Attach a file instead."), buttons(saveLink, model)]
    : [warning("too long for browsers. Send the model, with the command from Export."), buttons(model)];
}

export async function share(link: Link): Promise<void> {
  let url: string;
  try {
    url = await addressOf(link);
  } catch (error) {
    if (!(error instanceof LinkError)) throw error;
    notify("error", error.message);
    return;
  }
  const holds = link.claim
    ? "the model, the settings, the seed and your result. Whoever opens it can press Run and get the same digits."
    : "the model and the settings. Share after a run, and it will carry the result too.";
  openDialog(
    "Share a link",
    element("p", {}, `This link holds ${holds}`),
    ...(url.length <= BROWSER_LENGTH ? [copyable("Link", url)] : []),
    ...lengthWarning(url, link),
    paragraph("quiet", "All of it is in the part after the #, which no server receives."),
  );
}
