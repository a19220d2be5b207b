/** The button that lets a run go on, with the replications that it has, to a tighter interval. */
import { element } from "../dom";
import type { Snapshot } from "../engine/protocol";
import { exactPercent } from "../format";
import { DEFAULT_PRECISION } from "../settings/fields";
import { continueTo, state } from "../state";
import { slots } from "../views";

/** The precision that was asked for, or once that is met, a round one near half of what was reached. */
function nextPrecision({ estimate, lower, upper, settings }: Snapshot): number {
  const asked = settings.precision ?? DEFAULT_PRECISION;
  const reached = lower === null || upper === null ? Infinity : (upper - lower) / 2 / estimate;
  if (!(reached > 0 && reached <= asked)) return asked;
  const most = 0.6 * reached;
  const exponent = Math.floor(Math.log10(most));
  return Number(`${[5, 2].find((digit) => digit * 10 ** exponent <= most) ?? 1}e${exponent}`);
}

const button = element("button", { type: "button", id: "continue" });
slots.resultActions.append(button);

function offer(): void {
  const snapshot = state.run.value?.snapshot;
  button.hidden = state.isBusy.value || !snapshot?.stop || snapshot.phase.setup;
  if (!snapshot || button.hidden) return;
  const precision = snapshot.exact ? DEFAULT_PRECISION : nextPrecision(snapshot);
  button.textContent = snapshot.exact ? "Check by simulation" : `Continue to ±${exactPercent(precision)}`;
  button.onclick = () => continueTo(precision);
}

state.run.subscribe(offer);
state.isBusy.subscribe(offer);
