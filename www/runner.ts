/** Keeps the core at work: checking the text as it changes, and running it when asked. */
import { byId } from "./dom";
import { engine } from "./engine/client";
import type { Input, Problem, Progress } from "./engine/protocol";
import { crashed } from "./problems";
import * as result from "./result/result";
import * as choices from "./settings/choices";
import * as form from "./settings/form";
import { continueTo, currentWork, type Run, state } from "./state";
import { busySwitch } from "./views";

const TYPING_PAUSE_MS = 250;

const cancelButton = byId("cancel", HTMLButtonElement);
const setRunning = busySwitch(byId("run", HTMLButtonElement), cancelButton);
const threadCount = byId("threads", HTMLElement);

let checkTimer: number | undefined;
let checkedChoices = "{}";
let runsBegun = 0;

async function showThreads(): Promise<void> {
  threadCount.textContent = await engine.threads().then(
    (threads) => (threads === 1 ? "1 thread" : `${threads} threads`),
    () => "Not loaded",
  );
}

/** Shows problems that no review has found, in place of the last review's. */
function overrule(problems: Problem[]): void {
  const declared = state.review.value ?? {
    language: "kepler",
    constants: [],
    properties: [],
    bound: "missing",
    timeless: false,
  };
  state.review.set({ ...declared, problems, summary: null });
}

function nextTask(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve));
}

async function check(): Promise<void> {
  const text = state.text.value;
  const isStale = (): boolean => text !== state.text.value;
  try {
    // The form's choices may be those of another model, until it has seen what this one declares.
    const declared = await engine.call("check", [text, {}]);
    if (isStale()) return;
    form.offer(declared);
    const chosen = choices.read().choices;
    checkedChoices = JSON.stringify(chosen);
    const [review, diagram] = await Promise.all([
      Object.keys(chosen).length > 0 ? engine.call("check", [text, chosen]) : declared,
      engine.call("diagram", [text, chosen]).then(JSON.parse),
    ]);
    // On a large tree, parsing the diagram, listing the problems and drawing each need a task of their own.
    await nextTask();
    if (isStale()) return;
    // Constants that are computed from others follow the values given.
    if (review !== declared && review.summary !== null) form.offer(review);
    state.language.set(review.language);
    state.review.set(review);
    await nextTask();
    if (!isStale()) state.diagram.set(diagram);
  } catch (error) {
    if (isStale()) return;
    overrule(crashed(error).problems);
    state.diagram.set(null);
  }
}

function checkSoon(): void {
  clearTimeout(checkTimer);
  checkTimer = window.setTimeout(check, state.review.value ? TYPING_PAUSE_MS : 0);
}

function checkChoices(): void {
  if (JSON.stringify(choices.read().choices) !== checkedChoices) checkSoon();
}

function fail(problems: Problem[], text: string): void {
  // The model's own list may lag behind the text, and never holds what only a run can find.
  const placed = text === state.text.value ? problems.filter(({ place }) => place !== null) : [];
  const others = problems.filter((problem) => !placed.includes(problem));
  if (placed.length > 0) overrule(placed);
  form.refuse(others);
  state.run.set(null);
  result.clear("failed", `None: see the message under the ${others.length > 0 ? "question" : "model"}`);
}

async function run(): Promise<void> {
  if (state.isBusy.value) return;
  const text = state.text.value;
  const { settings, problems } = form.read();
  if (problems.length > 0) return fail(problems, text);

  const begun = { ...currentWork(), settings, id: ++runsBegun, snapshot: null };
  state.run.set(begun);
  await follow(begun, "run", [text, settings]);
}

/** Shows a run's progress, and then how it ended. */
async function follow<C extends "run" | "continue">(begun: Run, call: C, input: Input<C>): Promise<void> {
  const show = (progress: Progress): void => state.run.set({ ...begun, ...progress });
  form.refuse([]);
  setRunning(true);
  void showThreads();
  const outcome = await engine.call<"run" | "continue">(call, input, show).catch(crashed);
  setRunning(false);
  if ("problems" in outcome) return fail(outcome.problems, begun.text);

  show(outcome);
  const ended = state.run.value;
  const failingRuns = await engine.call("failingRuns", []).catch((): Run["failingRuns"] => [[], ""]);
  if (ended && state.run.value === ended) state.run.set({ ...ended, failingRuns });
}

continueTo.handle((precision) => {
  const run = state.run.value;
  if (state.isBusy.value || !run?.snapshot) return;
  void follow({ ...run, failingRuns: undefined }, "continue", [precision, run.snapshot.seconds]);
  // The button that asked for this has gone, and would drop the keyboard's focus.
  cancelButton.focus({ preventScroll: true });
});

byId("settings", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  void run();
});
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  void run();
});
cancelButton.addEventListener("click", () => engine.cancel());
state.text.subscribe(checkSoon);
state.settings.subscribe(checkChoices);
// A form that lacks its time publishes no settings, yet another top event may need none.
byId("top", HTMLInputElement).addEventListener("input", checkChoices);
void showThreads();
