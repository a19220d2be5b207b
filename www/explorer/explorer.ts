/** The zone explorer: its choices, and how they reach the picture. */
import { element } from "../dom";
import type { ListedClass, PackedListing, PackedLocation } from "../engine/protocol";
import { count } from "../format";
import { wording } from "../wording";
import { Plot } from "./plot";
import { constraints, distanceLabel, Readings, Slider } from "./readings";
import { Scene } from "./scene";

/** A longer menu is slow to build and no use to scroll, so it gets a filter. */
const MOST_LISTED = 200;

function field(caption: string, control: HTMLElement, className = ""): HTMLLabelElement {
  return element("label", { className }, caption, control);
}

function menu(id: string, ...options: [value: string, text: string][]): HTMLSelectElement {
  return element("select", { id }, ...options.map(([value, text]) => new Option(text, value)));
}

function entry({ name, initial, target }: PackedLocation): string {
  return `${name}${initial ? " (start)" : ""}${target ? ` (${wording().arrived})` : ""}`;
}

export class Explorer {
  private readonly sight = menu(
    "zone-sight",
    ["timed", "Values"],
    ["order", "Order"],
    ["location", "Location"],
  );
  private readonly rest = menu("zone-rest", ["projection", "Projection"], ["slice", "Slice"]);
  private readonly parts = menu("zone-part");
  private readonly locations = menu("zone-location");
  private readonly axes = { x: menu("zone-x"), y: menu("zone-y") };
  private readonly filter = element("input", { type: "search", placeholder: "Name" });
  private readonly aged = element("input", { type: "checkbox" });
  private readonly clock = new Slider(
    element("label", {}, this.aged, "Count the time left"),
    "Time left until the bound",
    (value) => this.setTimeLeft(value),
  );
  private readonly status = element("p", { id: "zone-status", className: "quiet", role: "status" });
  private readonly tip = element("div", { className: "zone-tip", role: "tooltip", hidden: true });
  private readonly readings = new Readings((reshaped) => (reshaped ? this.draw() : this.mark()));
  readonly plot = new Plot(this.mark.bind(this), this.hover.bind(this));
  private readonly figure = element("div", { className: "zone-figure" }, this.plot.element, this.tip);
  private readonly stage = element(
    "div",
    { className: "zone-stage", hidden: true },
    element("div", {}, this.figure, this.clock.element),
    this.readings.element,
  );
  readonly element = element(
    "div",
    { className: "explorer" },
    element(
      "div",
      { className: "zone-choices actions" },
      field("Subtree", this.parts, "timer"),
      field("Find location", this.filter),
      field("Location", this.locations, "wide"),
      field("Across", this.axes.x, "timer"),
      field("Up", this.axes.y, "timer"),
      field("Other timers", this.rest),
      field("Distance sees", this.sight),
    ),
    this.stage,
    this.status,
  );
  private scene: Scene | undefined;
  private visited: PackedLocation | undefined;
  private bound: number | undefined;
  /** None while it follows the query's bound. */
  private timeLeft: number | undefined;
  /** None until the user chooses. */
  private sliced: boolean | undefined;
  private hovered: ListedClass | undefined;
  /** The subtree that the user chose. */
  part: string | undefined;

  /** `ask` hears that the choices call for another zone listing. */
  constructor(private readonly ask: () => void) {
    this.sight.onchange = this.aged.onchange = ask;
    this.parts.onchange = () => {
      this.part = this.parts.value;
      ask();
    };
    this.filter.oninput = () => this.listLocations();
    this.locations.onchange = () => {
      const listing = this.scene?.listing;
      if (listing) this.visit(listing, listing.locations[Number(this.locations.value)]);
    };
    for (const axis of ["x", "y"] as const) {
      this.axes[axis].onchange = () => {
        this.scene?.assign(axis, this.scene.timers[this.axes[axis].selectedIndex]);
        this.arrange();
      };
    }
    this.rest.onchange = () => {
      this.sliced = this.rest.value === "slice";
      if (this.scene) this.scene.sliced = this.sliced;
      this.arrange();
    };
    let width = 0;
    new ResizeObserver(() => {
      if (this.figure.clientWidth === width) return;
      width = this.figure.clientWidth;
      requestAnimationFrame(() => this.draw());
    }).observe(this.figure);
    this.offerChoices();
  }

  /** The `importance` setting that names the chosen distance, for a query with this time bound. */
  metric(bound: number | undefined): string {
    const isAged = this.aged.checked && bound !== undefined && this.sight.value !== "location";
    return isAged ? `${this.sight.value}-age` : this.sight.value;
  }

  wait(): void {
    this.element.ariaBusy = "true";
    this.status.textContent = `Searching backwards from ${wording().goal}…`;
  }

  refuse(reason: string): void {
    this.element.ariaBusy = "false";
    this.status.textContent = reason;
    this.stage.hidden = true;
    this.offerChoices();
  }

  show(listing: PackedListing, bound: number | undefined): void {
    const { locations, complete, cut, warnings } = listing;
    if (bound !== this.bound) this.timeLeft = undefined;
    this.bound = bound;
    this.element.ariaBusy = "false";
    this.stage.hidden = false;
    const classes = locations.reduce((sum, { classCount }) => sum + classCount, 0);
    this.status.textContent = [
      `A class is a set of timer values from which ${wording().goal} can come in a given number of steps.`,
      `Locations: ${count(locations.length)}. Classes: ${count(classes)}.`,
      ...(listing.part === null ? [] : [`Failure here means that ${listing.part} goes down.`]),
      ...(complete || warnings.length > 0 ? [] : [`The search ended at distance ${cut}.`]),
      ...warnings,
    ].join(" ");
    this.parts.replaceChildren(
      ...listing.parts.map((name) => new Option(name, name, false, name === listing.part)),
    );
    this.filter.value = "";
    const same = locations.find(({ name }) => name === this.scene?.location.name);
    this.visit(listing, same ?? locations.find(({ initial }) => initial) ?? locations[0]);
  }

  private visit(listing: PackedListing, location: PackedLocation | undefined): void {
    if (!location) return;
    this.visited = location;
    this.scene = new Scene(listing, JSON.parse(location.json), this.bound, this.scene);
    if (this.scene.age) this.scene.age.value = this.timeLeft ?? this.scene.age.support[0];
    this.scene.sliced = this.sliced ?? this.scene.isPlain();
    this.rest.value = this.scene.sliced ? "slice" : "projection";
    this.listLocations();
    this.arrange();
  }

  private listLocations(): void {
    if (!this.scene) return;
    const [{ listing }, current] = [this.scene, this.visited];
    const words = this.filter.value.toLowerCase().split(/\s+/);
    const options: HTMLOptionElement[] = [];
    let matches = 0;
    listing.locations.forEach((location, index) => {
      const isListed =
        words.every((word) => location.name.toLowerCase().includes(word)) && ++matches <= MOST_LISTED;
      if (isListed || location === current) {
        options.push(new Option(entry(location), String(index), false, location === current));
      }
    });
    if (matches > MOST_LISTED) {
      options.push(
        element("option", { disabled: true }, `${count(matches - MOST_LISTED)} more: narrow the search`),
      );
    }
    this.locations.replaceChildren(...options);
  }

  /** Hides the choices that have nothing to choose from. */
  private offerChoices(): void {
    const scene = this.stage.hidden ? undefined : this.scene;
    const offers: [HTMLElement, unknown][] = [
      [this.parts, scene && scene.listing.parts.length > 0],
      [this.filter, scene && scene.listing.locations.length > MOST_LISTED],
      [this.locations, scene],
      [this.axes.x, scene?.y],
      [this.axes.y, scene?.y],
      [this.rest, scene?.others.length],
    ];
    for (const [control, isOffered] of offers) control.parentElement?.toggleAttribute("hidden", !isOffered);
  }

  private arrange(): void {
    const { scene } = this;
    if (!scene) return;
    for (const axis of ["x", "y"] as const) {
      const options = scene.timers.map((timer) =>
        element("option", { selected: timer === scene[axis] }, timer.isAge ? "Time left" : timer.name),
      );
      this.axes[axis].replaceChildren(...options);
    }
    this.clock.element.hidden = !this.bound || scene.listing.metric === "location";
    this.offerChoices();
    this.readings.build(scene);
    this.draw();
  }

  private setTimeLeft(value: number): void {
    this.timeLeft = value;
    if (this.scene?.age) this.scene.age.value = value;
    if (!this.aged.checked) {
      this.aged.checked = true;
      this.ask();
    }
    this.draw();
  }

  private draw(): void {
    if (!this.scene || this.figure.clientWidth === 0) return;
    this.plot.draw(this.scene, this.figure.clientWidth);
    this.mark();
  }

  private mark(): void {
    const { scene, bound } = this;
    if (!scene) return;
    const found = scene.classAtPoint();
    const beyond = scene.listing.complete ? "d = ∞" : `d ≥ ${scene.listing.cut}`;
    this.plot.mark(scene, found ? `d ${scene.isProjection ? "≥" : "="} ${found.distance}` : beyond);
    this.readings.show(scene, found);
    this.timeLeft = scene.age?.value ?? this.timeLeft;
    if (bound) this.clock.show(this.timeLeft ?? bound, bound, bound);
  }

  private async hover(source: ListedClass | undefined, { clientX, clientY }: PointerEvent): Promise<void> {
    const { scene, tip } = this;
    const isAnother = source !== this.hovered;
    this.hovered = source;
    tip.hidden = !source;
    if (!scene || !source) return;
    if (isAnother) tip.replaceChildren(distanceLabel(scene, source), await constraints(scene, source));
    const { left, top, width } = this.figure.getBoundingClientRect();
    tip.style.left = `${Math.max(0, Math.min(clientX - left + 14, width - tip.offsetWidth))}px`;
    tip.style.top = `${clientY - top + 18}px`;
  }
}
