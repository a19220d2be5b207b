/** The command line that matches some settings, for a POSIX shell. */
import type { Settings } from "../engine/protocol";
import { LONG_RUN } from "../wording";

function quote(word: string): string {
  return /^[\w.,/+-][\w.,/+=-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Each setting is named as its flag is, but for the constants, which have a flag each. */
function flags(name: string, value: unknown): string[] {
  const flag = name.replaceAll("_", "-");
  if (value === null || value === undefined) return [];
  if (typeof value === "object") return Object.entries(value).flatMap((pair) => ["--const", pair.join("=")]);
  if (value === false && LONG_RUN.some((key) => key === name)) return [];
  if (typeof value === "boolean") return [value ? `--${flag}` : `--no-${flag}`];
  return [`--${flag}`, String(value)];
}

export function command(file: string, settings: Settings): string {
  const path = file.startsWith("-") ? `./${file}` : file;
  const options = Object.entries(settings).flatMap(([name, value]) => flags(name, value));
  return ["zonesplit", "run", path, ...options].map(quote).join(" ");
}
