/** Pans and zooms a picture by its style alone, so that the picture itself stays whole for export. */
import { element } from "../dom";

const [LEAST_SCALE, GREATEST_SCALE, GREATEST_FIT] = [0.01, 4, 1.35];
/** A pointer that moves no farther than this has clicked. */
const CLICK_SLACK = 5;
/** The picture is never shrunk further unasked: its smallest type then has 10 pixels. */
const LEGIBLE = 0.92;
/** The room that is kept between a point that is revealed and the frame. */
const BORDER = { x: 90, y: 30 };

type Point = Pick<DOMRect, "x" | "y">;

/** Where a picture begins in its frame: centred if it fits, and otherwise on `focus` as far as it fills the frame. */
function start(frame: number, picture: number, focus: number): number {
  return picture <= frame ? (frame - picture) / 2 : Math.min(0, Math.max(frame - picture, frame / 2 - focus));
}

export class Viewport {
  readonly element: HTMLElement;
  private x = 0;
  private y = 0;
  private scale = 1;
  /** Until the user moves the picture, it is fitted anew whenever it or its frame changes. */
  private isFitted = true;
  private leastFit = LEGIBLE;
  private focus: (() => Point | undefined) | undefined;
  private readonly pointers = new Map<number, PointerEvent>();
  private travel = 0;
  /** Asking the frame itself would lay out a picture in the same task that drew it. */
  private size = { clientWidth: 500, clientHeight: 500 };

  constructor(
    private readonly picture: SVGSVGElement,
    resized: (isWiderOrNarrower: boolean) => void,
  ) {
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
      const [before, { clientWidth, clientHeight }] = [this.size, frame];
      if (clientWidth === 0) return;
      this.size = { clientWidth, clientHeight };
      resized(clientWidth !== before.clientWidth);
      this.refit();
    }).observe(frame);
  }

  /** The largest picture that can be seen whole and read. */
  get room(): { width: number; height: number } {
    return { width: this.size.clientWidth / LEGIBLE, height: this.size.clientHeight / LEGIBLE };
  }

  /** Shows the whole picture if it can then be read, and otherwise the part around `focus`. */
  fit(focus: () => Point | undefined): void {
    [this.isFitted, this.leastFit, this.focus] = [true, LEGIBLE, focus];
    this.refit();
  }

  fitWhole(): void {
    [this.isFitted, this.leastFit] = [true, LEAST_SCALE];
    this.refit();
  }

  refit(): void {
    const { clientWidth, clientHeight } = this.size;
    const { width, height } = this.picture.viewBox.baseVal ?? new DOMRect();
    if (!this.isFitted || !width) return;
    const scale = Math.max(this.leastFit, Math.min(GREATEST_FIT, clientWidth / width, clientHeight / height));
    const { x, y } = this.focus?.() ?? { x: 0, y: 0 };
    this.scale = scale;
    this.place(start(clientWidth, width * scale, x * scale), start(clientHeight, height * scale, y * scale));
  }

  /** Zooms about a point of the window, or else about the middle. */
  zoom(factor: number, about?: { clientX: number; clientY: number }): void {
    const { left, top, width, height } = this.element.getBoundingClientRect();
    const [x, y] = about ? [about.clientX - left, about.clientY - top] : [width / 2, height / 2];
    const change = Math.min(GREATEST_SCALE, Math.max(LEAST_SCALE, this.scale * factor)) / this.scale;
    this.scale *= change;
    this.pan((x - this.x) * (1 - change), (y - this.y) * (1 - change));
  }

  /** Makes points of the picture large enough to read, and pans just enough to show them. The last counts most. */
  reveal(...points: Point[]): void {
    const { clientWidth, clientHeight } = this.size;
    const { width, height } = this.picture.viewBox.baseVal;
    const scale = Math.max(this.scale, LEGIBLE);
    const shifted = (axis: keyof Point, frame: number, extent: number): number => {
      let origin = scale === this.scale ? this[axis] : frame / 2 - (points.at(-1)?.[axis] ?? 0) * scale;
      for (const point of points) {
        const from = Math.max(0, point[axis] - BORDER[axis]) * scale;
        const to = Math.min(extent, point[axis] + BORDER[axis]) * scale;
        origin = Math.max(-from, Math.min(frame - to, origin));
      }
      return origin;
    };
    const [x, y] = [shifted("x", clientWidth, width), shifted("y", clientHeight, height)];
    if (scale === this.scale && Math.hypot(x - this.x, y - this.y) < 1) return;
    [this.scale, this.isFitted] = [scale, false];
    this.place(x, y);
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
