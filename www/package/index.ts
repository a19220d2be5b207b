/** The npm package: the single-threaded core, for other pages and for Node. */
import { engine } from "./engine.js";
import { loadSingle } from "./single.js";

export type { CurvePoint, FailingRun, Problem, Review, Settings, Snapshot } from "../generated/zonesplit.js";
export { type Analysis, type Options, Refusal } from "./engine.js";

export const { check, estimate, analyse } = engine(loadSingle);
