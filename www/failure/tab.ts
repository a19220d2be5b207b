/** What both tabs share: they picture the last run, and draw only while in front. */
import { element, paragraph } from "../dom";
import type { Progress } from "../engine/protocol";
import { type Run, state } from "../state";
import { addView } from "../views";
import { wording } from "../wording";

/** Gives a tab's content for a run that reached the target, or else a sentence on why there is none. */
export type Draw = (run: Run & Progress, width: number, height: number) => Node[] | string;

function content(invitation: string, draw: Draw, width: number, height: number): Node[] | string {
  const run = state.run.value;
  if (!run) return invitation;
  if (!run.snapshot?.stop) return "This is drawn when the run has ended.";
  if (run.snapshot.unit !== "probability")
    return "This is drawn for a question about a mission, with a time.";
  if (run.snapshot.stop === "unreachable") return wording(run).cannot;
  if (!run.snapshot.exact && run.snapshot.nonzero_runs === 0)
    return `No run has ${wording(run).arrived}, so there is nothing to draw.`;
  return draw(run, width, height);
}

export function addTab(id: string, title: string, invitation: string, draw: Draw): void {
  const stale = element("p", { className: "warning", hidden: true }, "The model has changed since this run.");
  const body = element("div", {});
  const root = element("div", { className: "failure stack" }, stale, body);
  let drawn: unknown[] = [];

  const refresh = (): void => {
    const run = state.run.value;
    const hasEnded = Boolean(run?.snapshot?.stop);
    stale.hidden = !hasEnded || run?.text === state.text.value;
    if (root.closest("[hidden]")) return;
    const width = root.clientWidth;
    const inputs = [width, run?.id, hasEnded && run?.snapshot, run?.failingRuns];
    if (width === 0 || inputs.every((input, index) => input === drawn[index])) return;
    drawn = inputs;
    const parts = content(invitation, draw, width, Math.round(Math.min(460, Math.max(280, width * 0.72))));
    body.replaceChildren(...(typeof parts === "string" ? [paragraph("empty", parts)] : parts));
  };

  addView({ id, title, element: root, shown: refresh, picture: () => body.querySelector("svg") });
  state.run.subscribe(refresh);
  state.text.subscribe(refresh);
  // Drawing changes the height, which an observer may not do in the frame that it reports.
  new ResizeObserver(() => requestAnimationFrame(refresh)).observe(root);
}
