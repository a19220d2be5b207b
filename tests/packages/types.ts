// Compiled against the installed package, to show that its types are found and are exact.
import { analyse, type CurvePoint, check, estimate, type FailingRun, type Snapshot } from "zonesplit";
import { threads } from "zonesplit/threads";

export const count: number = await threads();
export const result: Snapshot = await estimate("", { within: 1, method: "guided" });
// @ts-expect-error: an interval may be withheld.
export const lower: number = result.lower;
// @ts-expect-error: there is no such method.
await estimate("", { method: "fast" });

export const analysis: { curve: CurvePoint[]; failingRuns: FailingRun[] } = await analyse("", { within: 1 });
// @ts-expect-error: a refused model has no summary.
export const summary: string = (await check("")).summary;
