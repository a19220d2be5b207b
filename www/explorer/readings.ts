/** The figures beside the picture: the point and the resampling box, each with its sliders and distance. */

import { element, paragraph } from "../dom";
import { engine } from "../engine/client";
import type { ListedClass } from "../engine/protocol";
import { wording } from "../wording";
import { shade } from "./legend";
import { type Scene, snap, type Timer } from "./scene";

/** A slider, with a field for exact values. */
export class Slider {
  private readonly range = element("input", { type: "range", min: "0", step: "any" });
  private readonly field = element("input", { type: "number", min: "0", step: "any" });
  readonly element: HTMLElement;

  constructor(caption: Node | string, label: string, changed: (value: number) => void) {
    this.element = element(
      "div",
      { className: "zone-slider" },
      element("span", {}, caption),
      this.field,
      this.range,
    );
    this.range.ariaLabel = `${label}, slider`;
    this.field.ariaLabel = label;
    this.range.oninput = () => changed(snap(this.range.valueAsNumber, Number(this.range.max)));
    this.field.oninput = () => {
      if (this.field.value !== "" && this.field.validity.valid) changed(this.field.valueAsNumber);
    };
    // What was refused gives way to the value that the picture shows.
    this.field.addEventListener("blur", () => {
      this.field.value = this.field.defaultValue;
    });
  }

  show(value: number, extent: number, greatest: number | null): void {
    Object.assign(this.range, { max: extent, value });
    Object.assign(this.field, { max: greatest ?? "", defaultValue: value });
    if (this.field.valueAsNumber !== value) this.field.value = String(value);
  }
}

/** A class's distance, or what it means to be in none. */
export function distanceLabel(
  scene: Scene,
  found: ListedClass | undefined,
  prefix = "Distance",
): HTMLElement {
  const swatch = element("span", { className: "zone-swatch" });
  if (found) swatch.style.background = shade(scene.distances, found.distance).fill;
  const beyond = scene.listing.complete ? wording().isImpossible : `Distance ${scene.listing.cut} or more`;
  return element(
    "strong",
    { className: "zone-distance" },
    swatch,
    found ? `${prefix} ${found.distance}` : beyond,
  );
}

export async function constraints(scene: Scene, found: ListedClass | undefined): Promise<HTMLElement> {
  const lines = await engine.inequalities(scene.location.timers, found?.bounds);
  return element("ul", { className: "zone-constraints" }, ...lines.map((line) => element("li", {}, line)));
}

export class Readings {
  readonly element = element("div", { className: "zone-readings" });
  private readonly atPoint = element("div", { id: "zone-at-point", role: "status" });
  private readonly holder = element("div", {});
  private readonly inBox = element("div", { id: "zone-in-box", role: "status" });
  private sliders: [Slider, Timer, "value" | "elapsed"][] = [];

  /** `changed` hears whether the polygons have changed too. */
  constructor(private readonly changed: (reshaped: boolean) => void) {}

  build(scene: Scene): void {
    this.sliders = [];
    const slider = (timer: Timer, quantity: "value" | "elapsed"): HTMLElement => {
      const label = `${quantity === "value" ? "Time left on" : "Time elapsed on"} ${timer.name}`;
      const made = new Slider(timer.name, label, (value) => {
        timer[quantity] = value;
        // An unbounded timer's axis grows to take in a typed value.
        const outgrown = quantity === "value" && value > timer.extent;
        if (outgrown) timer.extent = value;
        this.changed(outgrown || (quantity === "value" && !scene.isAxis(timer)));
      });
      this.sliders.push([made, timer, quantity]);
      return made.element;
    };
    const card = (kind: string, title: string, reading: Node, help: string, ...parts: Node[]): HTMLElement =>
      element(
        "div",
        { className: `zone-card ${kind}` },
        element("h3", {}, title),
        reading,
        paragraph("quiet", help),
        ...parts,
      );
    const running = scene.timers.filter(({ isAge }) => !isAge);
    const placed = running.filter((timer) => scene.sliced || scene.isAxis(timer));
    const values = placed.map((timer) => slider(timer, "value"));
    const help = scene.x ? "Drag it, or set the time left:" : "No timer runs in this location.";
    this.element.replaceChildren(card("of-point", "The point", this.atPoint, help, ...values, this.holder));
    if (!scene.resamples) return;
    const elapsed = running.map((timer) => slider(timer, "elapsed"));
    const boxHelp = "Redraws, after running for:";
    this.element.append(card("of-box", "The resampling box", this.inBox, boxHelp, ...elapsed));
  }

  show(scene: Scene, found: ListedClass | undefined): void {
    for (const [slider, timer, quantity] of this.sliders) {
      slider.show(timer[quantity], timer.extent, timer.support[1]);
    }
    const prefix = scene.isProjection ? "At best, distance" : "Distance";
    this.atPoint.replaceChildren(distanceLabel(scene, found, prefix));
    void constraints(scene, found).then((list) => this.holder.replaceChildren(list));
    if (scene.resamples) this.inBox.replaceChildren(distanceLabel(scene, scene.classInBox()));
  }
}
