/** Pans and zooms a picture by its style alone, so that the picture itself stays whole for export. */
import { element } from "../dom";

const [LEAST_SCALE, GREATEST_SCALE, GREATEST_FIT] = [0.01, 4, 1.35];
/** A pointer that moves no farther than this has clicked. */
const CLICK_SLACK = 5;
/** The room that is left around points that are fitted. */
const SURROUNDINGS = 320;

type Point = Pick<DOMRect, "x" | "y">;

function around(points: Point[], whole: DOMRect): DOMRect {
  if (points.length === 0) return whole;
  const extent = (values: number[], size: number): [number, number] => {
    const from = Math.max(0, Math.min(...values) - SURROUNDINGS);
    return [from, Math.min(size, Math.max(...values) + SURROUNDINGS) - from];
  };
  const [x, width] = extent(
    points.map((point) => point.x),
    whole.width,
  );
  const [y, height] = extent(
    points.map((point) => point.y),
    whole.height,
  );
  return new DOMRect(x, y, width, height);
}

export class Viewport {
  readonly element: HTMLElement;
  private x = 0;
  private y = 0;
  private scale = 1;
  /** Until the user moves the picture, it is fitted anew whenever it or its frame changes. */
  private isFitted = true;
  private part: (() => Point[]) | undefined;
  private readonly pointers = new Map<number, PointerEvent>();
  private travel = 0;
  /** Asking the frame itself would lay out a picture in the same task that drew it. */
  private size = { clientWidth: 0, clientHeight: 0 };

  constructor(private readonly picture: SVGSVGElement) {
    const frame = element("div", { className: "viewport" }, picture);
    this.element = frame;
    frame.addEventListener("pointerdown", (event) => {
      if (event.isPrimary) this.pointers.clear();
      if (event.button === 0) this.pointers.set(event.pointerId, event);
      this.travel = 0;
    });
    frame.addEventListener("pointermove", (event) => this.drag(event));
    for (const end of ["pointerup", "pointercancel", "pointerleave"] as const) {
      frame.addEventListener(end, ({ pointerId }) => this.pointers.delete(pointerId));
    }
    frame.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
        // A pinch on a touchpad arrives as a slow wheel with Ctrl held.
        this.zoom(Math.exp(-Math.max(-120, Math.min(120, pixels * (event.ctrlKey ? 5 : 1))) / 500), event);
      },
      { passive: false },
    );
    new ResizeObserver(() => {
      this.size = { clientWidth: frame.clientWidth, clientHeight: frame.clientHeight };
      this.refit();
    }).observe(frame);
  }

  /** Fits the points that `part` gives, or else the whole picture. */
  fit(part?: () => Point[]): void {
    const { clientWidth, clientHeight } = this.size;
    [this.isFitted, this.part] = [true, part];
    const { x, y, width, height } = around(part?.() ?? [], this.picture.viewBox.baseVal);
    if (!width || !clientWidth) return;
    this.scale = Math.min(GREATEST_FIT, clientWidth / width, clientHeight / height);
    this.place(
      clientWidth / 2 - (x + width / 2) * this.scale,
      clientHeight / 2 - (y + height / 2) * this.scale,
    );
  }

  refit(): void {
    if (this.isFitted) this.fit(this.part);
  }

  /** Zooms about a point of the window, or else about the middle. */
  zoom(factor: number, about?: { clientX: number; clientY: number }): void {
    const { left, top, width, height } = this.element.getBoundingClientRect();
    const [x, y] = about ? [about.clientX - left, about.clientY - top] : [width / 2, height / 2];
    const change = Math.min(GREATEST_SCALE, Math.max(LEAST_SCALE, this.scale * factor)) / this.scale;
    this.scale *= change;
    this.pan((x - this.x) * (1 - change), (y - this.y) * (1 - change));
  }

  /** Makes a point of the picture visible, and large enough to read. */
  reveal(x: number, y: number): void {
    const { clientWidth, clientHeight } = this.size;
    const isInside = (at: number, size: number): boolean => at > 30 && at < size - 30;
    const isSeen =
      isInside(this.x + x * this.scale, clientWidth) && isInside(this.y + y * this.scale, clientHeight);
    if (isSeen && this.scale >= 0.6) return;
    this.scale = Math.max(this.scale, 0.9);
    this.isFitted = false;
    this.place(clientWidth / 2 - x * this.scale, clientHeight / 2 - y * this.scale);
  }

  /** Keeps a point still on the screen that has moved by so much within the picture. */
  follow(dx: number, dy: number): void {
    if (!this.isFitted) this.pan(-dx * this.scale, -dy * this.scale);
  }

  private pan(dx: number, dy: number): void {
    this.isFitted = false;
    this.place(this.x + dx, this.y + dy);
  }

  private place(x: number, y: number): void {
    [this.x, this.y] = [x, y];
    this.picture.style.transform = `translate(${x}px, ${y}px) scale(${this.scale})`;
  }

  private drag(event: PointerEvent): void {
    const last = this.pointers.get(event.pointerId);
    if (!last) return;
    const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
    this.travel = Math.max(this.travel, Math.hypot(dx, dy));
    if (this.travel <= CLICK_SLACK) return;
    // Capturing also takes the click away from the node where the drag began.
    this.element.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, event);
    const other = [...this.pointers.values()].find(({ pointerId }) => pointerId !== event.pointerId);
    if (other) {
      const span = (to: PointerEvent): number =>
        Math.hypot(to.clientX - other.clientX, to.clientY - other.clientY);
      this.zoom(span(event) / Math.max(1, span(last)), other);
    } else {
      this.pan(dx, dy);
    }
  }
}
