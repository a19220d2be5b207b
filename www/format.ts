/** Numbers and settings as people read them. Estimates and intervals come rounded from the core. */
import type { Method } from "./engine/protocol";

export const METHODS: Record<Method, string> = {
  auto: "Automatic",
  crude: "Monte Carlo",
  "fixed-effort": "Fixed Effort",
  restart: "RESTART",
  guided: "Guided (importance) sampling",
  exact: "Exact",
  branching: "Forced branching",
};

/** Whether a method copies runs, and so has an importance function and levels. */
export function splits(method: Method): boolean {
  return method === "fixed-effort" || method === "restart";
}

const spoken = new Intl.NumberFormat("en", {
  notation: "compact",
  compactDisplay: "long",
  maximumSignificantDigits: 2,
});
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });
const exact = new Intl.NumberFormat("en", { maximumSignificantDigits: 12 });

export function count(value: number): string {
  return whole.format(value);
}

/** Turns 3.2e-8 into 3.2 × 10⁻⁸. */
export function typeset(number: string): string {
  const raise = (exponent: string): string =>
    exponent.replace(/./g, (sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(sign)] ?? "⁻");
  return number.replace(/e\+?(-?\d+)$/, (_, exponent: string) => ` × 10${raise(exponent)}`);
}

/** A probability above 0 in words, such as "about 1 in 31 million". */
export function odds(probability: number): string {
  if (probability >= 0.995) return "close to certain";
  if (probability >= 0.1) return `about ${count(probability * 100)} in 100`;
  return `about 1 in ${amount(1 / probability)}`;
}

/** Two digits of any amount, such as "0.37", "4,200" or "31 million". */
export function amount(value: number): string {
  if (value >= 1e15 || value < 1e-3) return typeset(value.toExponential(1));
  return (value < 995_000 ? rough : spoken).format(value);
}

export function json(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

export function roughPercent(share: number): string {
  return `${rough.format(share * 100)}%`;
}

export function exactPercent(share: number): string {
  return `${exact.format(share * 100)}%`;
}

export function duration(seconds: number): string {
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 120) return `${count(seconds)} s`;
  if (seconds < 7200) return `${count(seconds / 60)} min`;
  return seconds < 172_800 ? `${count(seconds / 3600)} h` : `${count(seconds / 86_400)} days`;
}

/** Cuts the middle out of a long name, since names tend to differ at their ends. */
export function shorten(name: string, most: number): string {
  const letters = [...name];
  if (letters.length <= most) return name;
  const tail = Math.floor((most - 1) / 2);
  return `${letters.slice(0, most - 1 - tail).join("")}…${letters.slice(letters.length - tail).join("")}`;
}

/** The editor counts every line end as one character, and so must the core. */
export function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}

/** A file's name without its extension. */
export function stem(name: string): string {
  return name.replace(/(?<=.)\.\w+$/, "");
}

/** A model's name ends up in downloads and commands, where it must not point into a folder. */
export function fileName(name: string): string {
  return name.replace(/[/\\\p{Cc}]/gu, "_").slice(-200) || "model.dft";
}
