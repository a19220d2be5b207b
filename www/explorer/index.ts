/** Keeps the explorer's zone listing in step with the model, for as long as its tab is in front. */
import { engine } from "../engine/client";
import { state } from "../state";
import { activeView, addView, type View } from "../views";
import { Explorer } from "./explorer";

const TYPING_PAUSE_MS = 250;

const explorer = new Explorer(() => void refresh());
let asked: string | undefined;
let pause: number | undefined;

const explorerView: View = {
  id: "zones",
  title: "Zones",
  element: explorer.element,
  shown: () => void refresh(),
  picture: () => (explorer.plot.element.checkVisibility() ? explorer.plot.element : null),
};

async function refresh(): Promise<void> {
  if (activeView.value !== explorerView) return;
  const text = state.text.value;
  const { within, at, depth, top, property, constants = {} } = state.settings.value;
  const own = state.review.value?.bound;
  const bound = within ?? at ?? (typeof own === "number" ? own : undefined);
  const settings = { within, at, depth, top, property, constants, importance: explorer.metric(bound) };
  const request = JSON.stringify([text, settings, explorer.part, bound, state.language.value]);
  if (request === asked) return;
  asked = request;
  explorer.wait();
  try {
    const zones = await engine.zones(text, settings, explorer.part);
    if (!zones) return;
    if ("locations" in zones) return explorer.show(zones, bound);
    if (explorer.part !== undefined) {
      // The chosen subtree may have been edited away.
      explorer.part = undefined;
      return await refresh();
    }
    const [problem] = zones.problems.filter(({ severity }) => severity === "error");
    explorer.refuse(
      problem?.place ? "The zones return once the model has no errors." : `No zones: ${problem?.message}.`,
    );
  } catch {
    asked = undefined;
    explorer.refuse("The search stopped unexpectedly. Open this tab again to repeat it.");
  }
}

function refreshSoon(): void {
  clearTimeout(pause);
  pause = window.setTimeout(refresh, TYPING_PAUSE_MS);
}

state.text.subscribe(refreshSoon);
state.settings.subscribe(refreshSoon);
state.review.subscribe(() => void refresh());
state.name.subscribe(() => {
  explorer.part = undefined;
});
addView(explorerView);
