/** The tabs "How it fails" and "When". */
import { element, paragraph } from "../dom";
import type { CurvePoint, FailingRun, Rounded } from "../engine/protocol";
import { count, exactPercent, typeset } from "../format";
import { time } from "../plot";
import { wording } from "../wording";
import { type Plot, plot } from "./curve";
import { addTab, type Draw } from "./tab";
import { chosenLanes, lastEvents, timeline } from "./timeline";

const MAX_EVENTS = 8;

/** These outlast a redraw. */
let sample = 0;
let isLog = false;

function choice(
  name: string,
  labels: string[],
  chosen: number,
  choose: (index: number) => void,
): HTMLElement {
  const options = labels.map((label, index) => {
    const radio = { type: "radio", name, checked: index === chosen, onchange: () => choose(index) };
    return element("label", {}, element("input", radio), label);
  });
  const title = element("span", { className: "quiet" }, name);
  return element(
    "div",
    { className: "choice actions", role: "radiogroup", ariaLabel: name },
    title,
    ...options,
  );
}

function lastSteps(run: FailingRun): HTMLElement[] {
  const events = lastEvents(run).slice(-MAX_EVENTS);
  // Enough to tell each time from the one before.
  const digits = events.reduce((most, event, index) => {
    const gap = event.time - (events[index - 1]?.time ?? 0);
    return gap > 0 ? Math.max(most, Math.min(12, Math.ceil(Math.log10(event.time / gap)) + 2)) : most;
  }, 5);
  const items = events.map(({ time: since, name, words }) =>
    element("li", {}, element("strong", {}, name), ` is ${words} from ${time(since, digits)}`),
  );
  const hidden = run.lanes.length - chosenLanes(run).length;
  return [
    paragraph("steps-title", "The last steps"),
    element("ol", { className: "steps" }, ...items),
    ...(hidden > 0
      ? [paragraph("quiet", `${count(hidden)} more lanes are not drawn. The export has them all.`)]
      : []),
  ];
}

const how: Draw = ({ failingRuns: sampled }, width) => {
  if (!sampled) return "Sampling failing runs.";
  const [failingRuns] = sampled;
  if (failingRuns.length === 0) return "No failing run could be sampled in the time allowed.";
  const figure = element("div", {});
  const show = (index: number): void => {
    sample = index;
    const run = failingRuns[index];
    if (run) figure.replaceChildren(timeline(run, width), ...lastSteps(run));
  };
  show(sample < failingRuns.length ? sample : 0);
  const numbers = failingRuns.map((_, index) => String(index + 1));
  return [
    choice("Failing run", numbers, sample, show),
    figure,
    paragraph(
      "quiet",
      "Each run is picked in proportion to its share of the estimate, so these are typical.",
    ),
  ];
};

function reading(point: CurvePoint, rounded: Rounded, confidence: number | null, arrived: string): string {
  const [lead, estimate] = [`By time ${time(point.time)}:`, typeset(rounded.estimate)];
  if (!rounded.interval) {
    return point.estimate > 0
      ? `${lead} about ${estimate}, from too few runs for an interval.`
      : `${lead} no run had ${arrived}.`;
  }
  if (confidence === null) return `${lead} ${estimate}.`;
  const interval = rounded.interval.map(typeset).join(" to ");
  return `${lead} ${estimate}, with a ${exactPercent(confidence)} interval of ${interval}.`;
}

const when: Draw = (run, width, height) => {
  const [{ curve, figures }, { confidence, exact }, { goal, arrived }] = [run, run.snapshot, wording(run)];
  if (!curve.some(({ estimate }) => estimate > 0)) {
    return `A curve needs the question about ${goal} at any moment up to a time.`;
  }
  const last = String(curve.length - 1);
  const figure = element("div", {});
  const readout = paragraph("reading");
  const slider = element("input", { type: "range", max: last, value: last, ariaLabel: "Time to read" });
  let drawn: Plot;
  const read = (index: number): void => {
    const [point, rounded] = [curve[index], figures.curve[index]];
    if (!point || !rounded) return;
    drawn.mark(point);
    slider.valueAsNumber = index;
    readout.textContent = reading(point, rounded, exact ? null : confidence, arrived);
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
    paragraph(
      "quiet",
      isUnsure ? `${band} The line is dashed where too few runs had ${arrived} for one.` : band,
    ),
  ];
};

addTab(
  "how",
  "How it fails",
  "Press Run to see sample runs that end in failure, with each basic event.",
  how,
);
addTab("when", "When", "Press Run to see how the probability of failure grows with time.", when);
