/** A horizontal bar, with a whisker for its interval. The figures beside it say the same in words. */
import { element } from "../dom";

export interface Reading {
  value: number;
  lower?: number | null;
  upper?: number | null;
}

/** Draws bars on one scale, which holds 0 and all of these readings. An infinite one fills its track. */
export function bars(readings: Reading[]): (reading: Reading) => HTMLElement {
  const ends = readings
    .flatMap(({ value, lower, upper }) => [value, lower ?? 0, upper ?? 0])
    .filter(Number.isFinite);
  const [least, most] = [Math.min(0, ...ends), Math.max(0, ...ends)];
  const place = (value: number): number => Math.min(100, (100 * (value - least)) / (most - least || 1));
  const stretch = (className: string, a: number, b: number): HTMLElement => {
    const part = element("span", { className });
    part.style.left = `${place(Math.min(a, b))}%`;
    part.style.width = `${Math.abs(place(b) - place(a))}%`;
    return part;
  };
  return ({ value, lower, upper }) =>
    element(
      "span",
      { className: "why-track" },
      stretch(value === Number.POSITIVE_INFINITY ? "why-bar endless" : "why-bar", 0, value),
      stretch("why-zero", 0, 0),
      ...(lower != null && upper != null ? [stretch("why-whisker", lower, upper)] : []),
    );
}
