/** Repeating a run, and judging whether the repetition agrees with what a link claims. */
import type { Settings, Snapshot } from "../engine/protocol";
import { withLineFeeds } from "../format";
import { ADVANCED } from "../settings/fields";
import type { Verdict } from "./claim";
import type { Claim, Link } from "./link";

/** The settings that decide how a number is found. All others decide which number is asked for. */
const MEANS = new Set<string>(["precision", ...ADVANCED.map(({ key }) => key)]);

/** Whether a run got far enough to say something. */
export function isResult({ stop, runs, exact }: Snapshot): boolean {
  return stop !== null && (exact || runs > 0);
}

/**
 * Settings that give this result's digits again. A simulation of the whole model repeats whatever had
 * stopped it, and one of modules if it had reached its precision.
 */
export function repeating({ settings, seed, runs, modules }: Snapshot): Settings {
  const { constants = {}, ...others } = settings;
  const repeated = {
    ...others,
    ...(Object.keys(constants).length > 0 && { constants }),
    seed,
    max_seconds: null,
  };
  return runs > 0 && modules.length === 0 ? { ...repeated, runs, precision: null } : repeated;
}

/** A claim is contradicted if the same release, settings and runs give other digits. */
export function judge(link: Link, claim: Claim, text: string, result: Snapshot): Verdict {
  const changed = differences(link.settings, repeating(result));
  if (!isSameText(link.text, text) || changed.some((name) => !MEANS.has(name))) return "other-question";
  const digits = ["estimate", "lower", "upper", "runs", "nonzero_runs"] as const;
  if (digits.every((name) => claim[name] === result[name])) return "identical";
  const endedAlike = result.modules.length === 0 || claim.runs === result.runs;
  if (changed.length === 0 && claim.release === result.release && endedAlike) return "contradicted";
  if (claim.lower === null || claim.upper === null || result.lower === null || result.upper === null) {
    return "undecided";
  }
  return claim.lower <= result.upper && result.lower <= claim.upper ? "overlapping" : "disjoint";
}

/** The editor may change line endings. */
export function isSameText(a: string, b: string): boolean {
  return a === b || withLineFeeds(a) === withLineFeeds(b);
}

function differences(a: Settings, b: Settings): string[] {
  const names = Object.keys({ ...a, ...b }) as (keyof Settings)[];
  // Constants have no order, and an empty set of them is as none.
  const text = (settings: Settings, name: keyof Settings): string =>
    JSON.stringify(
      name === "constants" ? Object.entries(settings.constants ?? {}).sort() : (settings[name] ?? null),
    );
  return names.filter((name) => text(a, name) !== text(b, name));
}
