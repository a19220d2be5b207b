/** The picture of a scene: classes as polygons, the resampling box and the point. */

import { svg } from "../dom";
import type { ListedClass } from "../engine/protocol";
import { shorten } from "../format";
import { ticks } from "../plot";
import { LEGEND_HEIGHT, legend, shade } from "./legend";
import { grain, type Scene, snap, type Timer } from "./scene";
import { corners, covers, overlap, type Point, type Region, rectangle } from "./zone";

const [LEFT, RIGHT, TOP, AXIS] = [56, 18, 42, 48];
/** The height of the window that is left for the controls and readings around the picture. */
const RESERVED = 570;
/** The height of the picture of one timer. */
const BAND = 84;
/** With more regions than this, their numbers would be clutter. */
const MOST_LABELLED = 80;
/** The width in pixels under which a polygon counts as a line. */
const THIN = 3;
const ARROWS: Record<string, Point> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowDown: [0, -1],
  ArrowUp: [0, 1],
};

function axisTitle({ name, isAge, support }: Timer): string {
  if (isAge) return "time left until the bound (age)";
  return `time left on ${shorten(name, 24)}${support[1] === null ? " (unbounded)" : ""}`;
}

/** Twice a polygon's area over its perimeter, which for a strip is its width. */
function thickness(outline: Point[]): number {
  let [twiceArea, perimeter] = [0, 0];
  outline.forEach(([x, y], i) => {
    const [lastX, lastY] = outline.at(i - 1) ?? [x, y];
    twiceArea += lastX * y - x * lastY;
    perimeter += Math.hypot(x - lastX, y - lastY);
  });
  return Math.abs(twiceArea) / (perimeter || 1);
}

export class Plot {
  private readonly ground = svg("g", {});
  private readonly box = svg("g", { class: "zone-box" });
  private readonly guides = svg("path", { class: "zone-guides" });
  private readonly reading = svg("text", { y: 4.5 });
  private readonly tag = svg(
    "g",
    { class: "zone-tag" },
    svg("rect", { x: -30, y: -10, width: 60, height: 20, rx: 10 }),
    this.reading,
  );
  private readonly handle = svg(
    "g",
    { class: "zone-point", tabindex: 0, role: "application", "aria-label": "The point. Arrow keys move it." },
    svg("circle", { r: 20, class: "zone-grip" }),
    svg("circle", { r: 7, class: "zone-dot" }),
  );
  readonly element = svg(
    "svg",
    { class: "plot zone-plot", role: "group", "aria-label": "State classes, coloured by distance" },
    this.ground,
    this.box,
    this.guides,
    this.tag,
    this.handle,
  );
  private readonly sources = new WeakMap<EventTarget, ListedClass>();
  private scene: Scene | undefined;
  private size: Point = [1, 1];
  private limit: Point = [1, 1];

  constructor(
    private readonly moved: () => void,
    hovered: (source: ListedClass | undefined, event: PointerEvent) => void,
  ) {
    const { element } = this;
    element.addEventListener("pointerdown", (event) => {
      // A finger on the picture may mean to scroll, so only one on the point drags it.
      const grabs = event.pointerType !== "touch" || this.handle.contains(event.target as Node);
      if (event.button !== 0 || !grabs || !this.isInside(event)) return;
      element.setPointerCapture(event.pointerId);
      hovered(undefined, event);
      this.move(this.valuesAt(event));
    });
    element.addEventListener("pointermove", (event) => {
      if (element.hasPointerCapture(event.pointerId)) this.move(this.valuesAt(event));
      else hovered(this.sources.get(event.target ?? element), event);
    });
    element.addEventListener("pointerleave", (event) => hovered(undefined, event));
    element.addEventListener("click", (event) => this.isInside(event) && this.move(this.valuesAt(event)));
    // Chromium heeds touch-action only on the outermost svg.
    this.handle.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
    this.handle.addEventListener("keydown", (event) => {
      const arrow = ARROWS[event.key];
      if (!arrow) return;
      event.preventDefault();
      const stepped = (timer: Timer | undefined, sign: number): number =>
        timer ? timer.value + sign * grain(timer.extent) * (event.shiftKey ? 10 : 1) : 0;
      this.move([stepped(this.scene?.x, arrow[0]), stepped(this.scene?.y, arrow[1])]);
    });
  }

  draw(scene: Scene, width: number): void {
    const across = width - LEFT - RIGHT;
    const up = scene.y ? Math.round(Math.max(260, Math.min(across * 0.8, innerHeight - RESERVED))) : BAND;
    const height = TOP + up + AXIS + LEGEND_HEIGHT;
    this.scene = scene;
    this.size = [across, up];
    this.limit = [scene.x?.extent ?? 1, scene.y?.extent ?? 1];
    this.element.setAttribute("viewBox", `0 0 ${width} ${height}`);

    const regions = scene.regions();
    const frame = { x: LEFT, y: TOP, width: across, height: up };
    const hatch = { width: 7, height: 7, patternUnits: "userSpaceOnUse", patternTransform: "rotate(-45)" };
    const left = width < 480 ? 4 : LEFT;
    const letters = Math.floor((width - left) / 6.6);
    this.ground.replaceChildren(
      svg("pattern", { id: "zone-hatch", ...hatch }, svg("path", { d: "M3 0V7", class: "zone-hatch" })),
      svg(
        "text",
        { x: left, y: scene.caption() ? 14 : 30, class: "zone-heading" },
        shorten(scene.location.name, letters - 10),
      ),
      svg("text", { x: left, y: 30, class: "zone-caption" }, shorten(scene.caption(), letters)),
      svg("rect", { ...frame, fill: "url(#zone-hatch)", class: "zone-frame" }),
      ...this.axes(scene),
      // The nearest class is painted last, so it wins wherever classes overlap.
      svg(
        "g",
        { class: "zone-classes" },
        ...regions.toReversed().map((region) => this.polygon(scene, region)),
      ),
      ...(regions.length <= MOST_LABELLED ? this.labels(scene, regions) : []),
      legend(scene, left, TOP + up + AXIS, width - left - RIGHT),
    );
  }

  /** Places the point, with a word on its distance, and the resampling box. */
  mark(scene: Scene, distance: string): void {
    const { x, y } = scene;
    for (const part of [this.handle, this.guides, this.tag])
      part.setAttribute("display", x ? "inline" : "none");
    this.box.replaceChildren();
    if (!x) return;
    const [px, py] = this.pixel([x.value, y?.value ?? 0.5]);
    this.handle.setAttribute("transform", `translate(${px} ${py})`);
    this.guides.setAttribute("d", `M${y ? LEFT : px} ${y ? py : TOP}H${px}V${TOP + this.size[1]}`);
    this.reading.textContent = distance;
    const tagX = Math.min(Math.max(px, LEFT + 32), LEFT + this.size[0] - 32);
    this.tag.setAttribute("transform", `translate(${tagX} ${py - 22})`);

    if (!scene.resamples) return;
    const [across, up] = [scene.side(x), y ? scene.side(y) : ([0.2, 0.8] as const)];
    const [left, bottom] = this.pixel([across[0], up[0]]);
    const [right, top] = this.pixel([Math.min(across[1], this.limit[0]), Math.min(up[1], this.limit[1])]);
    // A side at infinity is left open.
    const closing = `${across[1] < Infinity ? "L" : "M"}${right} ${top}${up[1] < Infinity ? "L" : "M"}${left} ${top}`;
    const d = `M${left} ${top}V${bottom}H${right}${closing}`;
    this.box.append(svg("path", { d, class: "zone-halo" }), svg("path", { d, class: "zone-outline" }));
  }

  private axes({ x, y }: Scene): SVGElement[] {
    const [right, bottom] = [LEFT + this.size[0], TOP + this.size[1]];
    const parts: SVGElement[] = [];
    const line = (d: string): number => parts.push(svg("path", { d, class: "zone-axis" }));
    const text = (words: string, attributes: Record<string, string | number>): number =>
      parts.push(svg("text", { "text-anchor": "middle", ...attributes }, words));
    if (x) {
      for (const tick of ticks(0, x.extent, Math.max(4, this.size[0] / 55))) {
        const [at] = this.pixel([tick, 0]);
        line(`M${at} ${bottom}v5`);
        text(String(tick), { x: at, y: bottom + 18 });
      }
      if (x.support[1] === null) line(`M${right} ${bottom}h14m-6 -4l6 4l-6 4`);
      text(axisTitle(x), { x: (LEFT + right) / 2, y: bottom + 37, class: "zone-title" });
    }
    if (y) {
      for (const tick of ticks(0, y.extent, Math.max(4, this.size[1] / 40))) {
        const [, at] = this.pixel([0, tick]);
        const words = String(tick).length > 5 ? tick.toExponential() : String(tick);
        line(`M${LEFT} ${at}h-4`);
        text(words.replace("+", ""), { x: LEFT - 6, y: at + 4, "text-anchor": "end" });
      }
      if (y.support[1] === null) line(`M${LEFT} ${TOP}v-10m-4 6l4 -6l4 6`);
      text(axisTitle(y), {
        transform: `translate(12 ${(TOP + bottom) / 2}) rotate(-90)`,
        class: "zone-title",
      });
    }
    return parts;
  }

  private polygon(scene: Scene, region: Region): SVGPolygonElement {
    const { distance } = region.source;
    const { fill, edge } = shade(scene.distances, distance);
    const points = corners(region, this.limit).map((corner) => this.pixel(corner));
    // A sliver, a segment or a point has no inside to see, so its outline has to show the colour.
    const isThin = thickness(points) < THIN;
    const polygon = svg("polygon", {
      points: [...points, ...(points.length === 1 ? points : [])].join(" "),
      fill,
      stroke: isThin ? fill : edge,
      "stroke-width": points.length === 1 ? 6 : isThin ? 2 : 0.75,
      "data-distance": distance,
    });
    this.sources.set(polygon, region.source);
    return polygon;
  }

  /** Writes its distance on each region that has room for it, so that colour is not the only cue. */
  private labels(scene: Scene, regions: Region[]): SVGElement[] {
    const taken: Point[] = [this.pixel([scene.x?.value ?? 0, scene.y?.value ?? 0.5])];
    return regions.flatMap((region, rank) => {
      const { distance } = region.source;
      const nearer = regions.filter(({ source }) => source.distance < distance);
      const outline = corners(region, this.limit).map((corner) => this.pixel(corner));
      const mean = (axis: 0 | 1): number => outline.reduce((sum, at) => sum + at[axis], 0) / outline.length;
      const centre: Point = [mean(0), mean(1)];
      const outwards = [0.3, 0.55, 0.8].flatMap((share) =>
        outline.map(
          ([x, y]): Point => [centre[0] + share * (x - centre[0]), centre[1] + share * (y - centre[1])],
        ),
      );
      const hasRoom = ([x, y]: Point, margin: number): boolean => {
        const room = rectangle(this.values([x - margin, y + margin]), this.values([x + margin, y - margin]));
        const isAlone = taken.every((other) => Math.hypot(other[0] - x, other[1] - y) > 40);
        return isAlone && covers(region, room) && !nearer.some((other) => overlap(other, room));
      };
      const roomy = [16, 10, 6].flatMap((margin) =>
        [centre, ...outwards].filter((at) => hasRoom(at, margin)),
      );
      // The nearest class matters most and is often a sliver, so it gets a disc to write on.
      const spot = outline.length > 0 && (roomy[0] ?? (rank === 0 && centre));
      if (!spot) return [];
      taken.push(spot);
      const { fill, ink } = shade(scene.distances, distance);
      const [x, y] = spot;
      const disc = roomy.length > 0 ? [] : [svg("circle", { cx: x, cy: y, r: 9, fill, class: "zone-label" })];
      return [...disc, svg("text", { x, y: y + 4, fill: ink, class: "zone-label" }, String(distance))];
    });
  }

  private pixel([x, y]: Point): Point {
    const round = (value: number): number => Math.round(value * 1000) / 1000;
    const [across, up] = this.size;
    return [round(LEFT + (x / this.limit[0]) * across), round(TOP + (1 - y / this.limit[1]) * up)];
  }

  private values([x, y]: Point): Point {
    return [((x - LEFT) / this.size[0]) * this.limit[0], (1 - (y - TOP) / this.size[1]) * this.limit[1]];
  }

  private valuesAt({ clientX, clientY }: MouseEvent): Point {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.element.getScreenCTM()?.inverse());
    return this.values([x, y]);
  }

  /** With a margin, for a point on the frame. */
  private isInside(event: MouseEvent): boolean {
    const [x, y] = this.valuesAt(event);
    return [x / this.limit[0], y / this.limit[1]].every((share) => Math.abs(share - 0.5) < 0.53);
  }

  private move([across, up]: Point): void {
    const { x, y } = this.scene ?? {};
    if (x) x.value = snap(across, x.extent);
    if (y) y.value = snap(up, y.extent);
    this.moved();
  }
}
