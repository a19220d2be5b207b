/** One location of a zone listing, as the user has chosen to look at it. */
import type { ListedClass, ListedLocation, PackedListing } from "../engine/protocol";
import { roundStep } from "../plot";
import { type Box, nearest, type Range, type Region, redrawn, regions } from "./zone";

export interface Timer {
  index: number;
  name: string;
  /** Whether this is the time left until the query's bound. */
  isAge: boolean;
  support: [number, number | null];
  /** The end of its axis: its greatest value, or else a little past every corner. */
  extent: number;
  /** The time left on it, at the point. */
  value: number;
  elapsed: number;
}

/** The step by which a timer is dragged. */
export function grain(extent: number): number {
  return 10 ** Math.floor(Math.log10(extent / 100) + 1e-9);
}

/** A value on a timer's axis, in round figures. */
export function snap(value: number, extent: number): number {
  if (value >= extent) return extent;
  const step = grain(extent);
  return Math.min(extent, Math.max(0, Number((Math.round(value / step) * step).toPrecision(12))));
}

function extentOf(location: ListedLocation, index: number, fallback: number): number {
  const [low, high] = location.supports[index] ?? [0, null];
  if (high !== null) return high || 1;
  let farthest = low;
  for (const { bounds } of location.classes) {
    bounds[index + 1]?.forEach((bound, other) => {
      farthest = Math.max(farthest, Math.abs(bound ?? 0), Math.abs(bounds[other]?.[index + 1] ?? 0));
    });
  }
  const reach = farthest * 1.25 || fallback;
  const step = roundStep(reach / 8);
  return Math.ceil(reach / step) * step;
}

export class Scene {
  readonly timers: Timer[];
  /** Every distance in the location, so that a colour keeps its meaning while zones come and go. */
  readonly distances: number[];
  x: Timer | undefined;
  y: Timer | undefined;
  /** Whether the timers on no axis are held at their values, rather than left free. */
  sliced = false;

  /** Keeps the choices of the `previous` scene where they still apply. */
  constructor(
    readonly listing: PackedListing,
    readonly location: ListedLocation,
    /** The query's time bound. */
    bound: number | undefined,
    previous?: Scene,
  ) {
    const earlier = previous?.location.name === location.name ? previous : undefined;
    this.timers = location.timers.map((name, index) => {
      const support = location.supports[index] ?? [0, null];
      const extent = extentOf(location, index, bound || 1);
      const isAge = listing.horizon !== null && index === location.timers.length - 1;
      const kept = earlier?.timers.find((timer) => timer.name === name);
      // Unequal shares keep the point off the diagonal, where classes meet.
      const low = support[0];
      const share = (index + 1) / (location.timers.length + 1);
      const fresh = isAge ? extent : Math.max(low, snap(low + share * (extent - low), extent));
      const value = Math.min(kept?.value ?? fresh, extent);
      return { index, name, isAge, support, extent, value, elapsed: Math.min(kept?.elapsed ?? 0, extent) };
    });
    this.distances = [...new Set(location.classes.map(({ distance }) => distance))];
    const again = (axis?: Timer): Timer | undefined => this.timers.find(({ name }) => name === axis?.name);
    this.x = again(earlier?.x) ?? this.timers.find((timer) => timer !== again(earlier?.y)) ?? this.timers[0];
    this.y = [again(earlier?.y), ...this.timers].find((timer) => timer && timer !== this.x);
  }

  get age(): Timer | undefined {
    return this.timers.find(({ isAge }) => isAge);
  }

  /** The model's timers that are on no axis. */
  get others(): Timer[] {
    return this.timers.filter((timer) => !timer.isAge && !this.isAxis(timer));
  }

  get isProjection(): boolean {
    return !this.sliced && this.others.length > 0;
  }

  /** Only the timed distances have a resampled variant of their own. */
  get resamples(): boolean {
    return this.listing.metric.startsWith("timed") && this.timers.some(({ isAge }) => !isAge);
  }

  /** Whether the picture has one colour of several, as a projection of unbounded timers often has. */
  isPlain(): boolean {
    const isUnbounded = this.x?.support[1] === null && this.y?.support[1] === null;
    if (!isUnbounded || this.distances.length < 2) return false;
    return new Set(this.regions().map(({ source }) => source.distance)).size === 1;
  }

  isAxis(timer: Timer): boolean {
    return timer === this.x || timer === this.y;
  }

  /** Puts a timer on an axis, and swaps the axes if it was on the other. */
  assign(axis: "x" | "y", timer: Timer | undefined): void {
    const other = axis === "x" ? "y" : "x";
    if (this[other] === timer) this[other] = this[axis];
    this[axis] = timer;
  }

  regions(): Region[] {
    const fixed = this.point().map((range, i) =>
      i === this.x?.index || i === this.y?.index ? undefined : range,
    );
    return regions(this.location.classes, fixed, this.x?.index, this.y?.index);
  }

  classAtPoint(): ListedClass | undefined {
    return nearest(this.location.classes, this.point());
  }

  /** A side of the resampling box. The time left is never redrawn. */
  side(timer: Timer): Range {
    return timer.isAge ? [timer.value, timer.value] : redrawn(timer.support, timer.elapsed);
  }

  classInBox(): ListedClass | undefined {
    const box = this.timers.map((timer) => this.side(timer));
    return nearest(this.location.classes, box);
  }

  /** Whether the picture is a projection or a slice, and of what. Empty if it shows every timer. */
  caption(): string {
    const { others, age } = this;
    const rest = others.length === 1 ? others[0]?.name : `${others.length} other timers`;
    const held = age && !this.isAxis(age) ? [`${age.value} time left`] : [];
    if (this.isProjection) return [`Projection: the best case over ${rest}`, ...held].join(", with ");
    if (others.length > 0)
      held.unshift(others.length === 1 ? `${rest} = ${others[0]?.value}` : `${rest} fixed`);
    return held.length > 0 ? `Slice with ${held.join(" and ")}` : "";
  }

  private point(): Box {
    const isKnown = (timer: Timer): boolean => this.sliced || timer.isAge || this.isAxis(timer);
    return this.timers.map((timer) => (isKnown(timer) ? [timer.value, timer.value] : undefined));
  }
}
