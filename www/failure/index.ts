/** The tabs "How it fails" and "When". */
import { element } from "../dom";
import type { CurvePoint, FailingRun } from "../engine/protocol";
import { count, digitsFor, exactPercent, printerFor, probability, typeset } from "../format";
import { wording } from "../wording";
import { time } from "./axis";
import { type Plot, plot } from "./curve";
import { addTab, type Draw } from "./tab";
import { chosenLanes, lastEvents, timeline } from "./timeline";

const MAX_EVENTS = 8;

/** These outlast a redraw. */
let sample = 0;
let isLog = false;

function hint(text: string): HTMLElement {
  return element("p", { className: "quiet" }, text);
}

function choice(
  name: string,
  labels: string[],
  chosen: number,
  choose: (index: number) => void,
): HTMLElement {
  const options = labels.map((label, index) => {
    const input = element("input", {
      type: "radio",
      name,
      checked: index === chosen,
      onchange: () => choose(index),
    });
    return element("label", {}, input, label);
  });
  const title = element("span", { className: "quiet" }, name);
  return element("div", { className: "choice", role: "radiogroup", ariaLabel: name }, title, ...options);
}

function story(run: FailingRun): HTMLElement[] {
  const events = lastEvents(run).slice(-MAX_EVENTS);
  const digits = events.reduce((most, event, index) => {
    const gap = event.time - (events[index - 1]?.time ?? 0);
    return Math.max(most, digitsFor(event.time, gap));
  }, 5);
  const items = events.map(({ time: since, name, words }) =>
    element("li", {}, element("strong", {}, name), ` is ${words} from ${time(since, digits)}`),
  );
  const hidden = run.lanes.length - chosenLanes(run).length;
  return [
    element("p", { className: "story-title" }, "The last steps"),
    element("ol", { className: "story" }, ...items),
    ...(hidden > 0 ? [hint(`${count(hidden)} more lanes are not drawn. The export has them all.`)] : []),
  ];
}

const how: Draw = ({ failingRuns }, _result, width) => {
  if (failingRuns === null) return "Sampling failing runs.";
  if (failingRuns.length === 0) return "No failing run could be sampled in the time allowed.";
  const figure = element("div", {});
  const show = (index: number): void => {
    sample = index;
    const run = failingRuns[index];
    if (run) figure.replaceChildren(timeline(run, width), ...story(run));
  };
  show(sample < failingRuns.length ? sample : 0);
  const numbers = failingRuns.map((_, index) => String(index + 1));
  return [
    choice("Failing run", numbers, sample, show),
    figure,
    hint("Each run is picked in proportion to its share of the estimate, so these are typical."),
  ];
};

function reading(
  { time: by, estimate, lower, upper }: CurvePoint,
  confidence: number | null,
  arrived: string,
): string {
  const lead = `By time ${time(by)}:`;
  if (lower === null || upper === null) {
    return estimate > 0
      ? `${lead} about ${typeset(probability(estimate, 2))}, from too few runs for an interval.`
      : `${lead} no run had ${arrived}.`;
  }
  const show = (value: number): string => typeset(printerFor({ estimate, lower, upper })(value));
  if (confidence === null) return `${lead} ${show(estimate)}.`;
  return `${lead} ${show(estimate)}, with a ${exactPercent(confidence)} interval of ${show(lower)} to ${show(upper)}.`;
}

const when: Draw = ({ curve, language }, { confidence, exact }, width, height) => {
  if (!curve.some(({ estimate }) => estimate > 0)) {
    return `A curve needs the question whether ${wording(language).within} at any moment up to a time.`;
  }
  const { arrived } = wording(language);
  const last = curve.length - 1;
  const figure = element("div", {});
  const readout = element("p", { className: "reading" });
  const slider = element("input", {
    type: "range",
    max: `${last}`,
    value: `${last}`,
    ariaLabel: "Time to read",
  });
  let drawn: Plot;
  const read = (index: number): void => {
    const point = curve[index];
    if (!point) return;
    drawn.mark(point);
    slider.valueAsNumber = index;
    readout.textContent = reading(point, exact ? null : confidence, arrived);
    slider.ariaValueText = readout.textContent;
  };
  const show = (scale: number): void => {
    isLog = scale === 1;
    drawn = plot(curve, isLog, `Probability of having ${arrived}`, width, height);
    figure.replaceChildren(drawn.picture);
    read(slider.valueAsNumber);
  };
  slider.oninput = () => read(slider.valueAsNumber);
  figure.onpointermove = ({ clientX }) => read(drawn.nearest(clientX));
  show(Number(isLog));
  const band = exact
    ? "Each point is solved without simulation."
    : `The band is the ${exactPercent(confidence)} interval at each time, taken alone.`;
  const isUnsure = curve.some(({ upper }) => upper === null);
  return [
    choice("Scale", ["Linear", "Logarithmic"], Number(isLog), show),
    figure,
    slider,
    readout,
    hint(isUnsure ? `${band} The line is dashed where too few runs had ${arrived} for one.` : band),
  ];
};

addTab("how", "How it fails", "Press Run to see sample runs that end in failure, part by part.", how);
addTab("when", "When", "Press Run to see how the probability of failure grows with time.", when);
