/** Share links: the buttons that make one, and opening the one in the address bar. */
import { button, byId, element } from "../dom";
import { engine } from "../engine/client";
import type { Rounded } from "../engine/protocol";
import { hosted } from "../hosting";
import { load, state } from "../state";
import { notify, slots } from "../views";
import { claimCard } from "./claim";
import { type Claim, decode, type Link, LinkError } from "./link";
import { linkOfPage, linkOfRun, share } from "./make";
import { isSameText } from "./repeat";

const card = element("div", { id: "claim", hidden: true });
/** The link whose model is in the editor, and the last run from before it was opened. */
let opened: { link: Link; earlierRun: number | undefined; rounded?: Rounded } | undefined;
let notice: HTMLElement | undefined;

const phone = matchMedia("(max-width: 760px)");

/** The claim stands with the result, except on a phone before the run, where that would be out of sight. */
function placeClaim(): void {
  const isAwaited = phone.matches && opened && state.run.value?.id === opened.earlierRun;
  const home = isAwaited ? byId("settings", HTMLElement) : slots.resultNotices;
  if (card.parentElement !== home) home.prepend(card);
}

function showClaim(): void {
  placeClaim();
  const claim = opened?.link.claim;
  card.hidden = !opened?.rounded;
  if (!opened?.rounded || !claim) return void card.replaceChildren();
  const run = state.run.value;
  const next = claimCard(opened.link, claim, opened.rounded, run?.id === opened.earlierRun ? null : run);
  // Screen readers announce each replacement, and a run reports ten times a second.
  if (next.textContent !== card.textContent) card.replaceChildren(next);
}

/** Without an engine, the claim keeps all its digits. */
function round({ estimate, lower, upper, runs }: Claim): Promise<Rounded> {
  const interval: Rounded["interval"] = lower === null ? null : [`${lower}`, `${upper}`];
  const whole = { estimate: `${estimate}`, interval, margin: null, sharp: false };
  return engine.call("rounded", [estimate, lower, upper, runs === 0]).catch(() => whole);
}

async function open(): Promise<void> {
  const fragment = location.hash;
  const link = await decode(fragment).catch((error: LinkError) => error);
  if (link === null || fragment !== location.hash) return;
  notice?.remove();
  opened = undefined;
  if (link instanceof LinkError) {
    notice = notify("error", link.message);
  } else {
    const { name, text, settings, unknown } = link;
    load({ name, text, settings });
    opened = { link, earlierRun: state.run.value?.id };
    document.body.classList.add("from-link");
    const lacking = `This release cannot follow the link's choice of ${unknown.join(", ")}, and left it out.`;
    const whole = `Opened ${name} from a link. Nothing runs until you press Run.`;
    notice = unknown.length > 0 ? notify("warning", lacking) : notify("info", whole);
  }
  showClaim();
  const shown = opened;
  if (shown?.link.claim) shown.rounded = await round(shown.link.claim);
  showClaim();
}

/** Once the model is another, a reload must bring back the draft and not the link. */
function leaveIfEdited(text: string): void {
  if (!opened || isSameText(opened.link.text, text)) return;
  opened = undefined;
  history.replaceState(null, "", location.pathname + location.search);
  notice?.remove();
  showClaim();
}

const shareResult = button("Share this result", () => share(linkOfRun(state.run.value) ?? linkOfPage()));
slots.header.append(button("Share", () => share(linkOfPage())));
slots.resultActions.append(shareResult);

state.text.subscribe(leaveIfEdited);
state.run.subscribe((run) => {
  shareResult.disabled = linkOfRun(run) === null;
  if (opened && run && notice?.matches(".info")) notice.remove();
  showClaim();
});
phone.addEventListener("change", placeClaim);
addEventListener("hashchange", open);
void hosted.then(open);
