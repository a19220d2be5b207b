/** The messages between the page and the coordinating worker. */
import type * as core from "../generated/zonesplit";
import type { ThreadRequest } from "./pool";
import type { Calls } from "./worker";

export type * from "../generated/zonesplit";

export interface Refusal {
  problems: core.Problem[];
}

/** A job's result so far. */
export interface Progress {
  snapshot: core.Snapshot;
  figures: core.Figures;
  /** Empty until the job has ended, as is the CSV. */
  curve: core.CurvePoint[];
  csv: [result: string, curve: string];
}

/** A comparison so far, in each of its forms. */
export interface ComparisonTable {
  report: core.Report;
  /** The numbers of each row, as text. */
  figures: string[][];
  csv: string;
  /** As SVG. */
  chart: string;
}

/** A location's entry in a menu. The rest stays text until it is shown: cloning it all would stall the page. */
export interface PackedLocation extends Pick<core.ListedLocation, "name" | "initial" | "target"> {
  classCount: number;
  /** The whole `ListedLocation`. */
  json: string;
}

export type PackedListing = Omit<core.ZoneListing, "locations"> & { locations: PackedLocation[] };

export type Call = keyof Calls;
export type Input<C extends Call> = Parameters<Calls[C]>;
export type Output<C extends Call> = Awaited<ReturnType<Calls[C]>>;

export interface Request {
  id: number;
  call: Call;
  input: unknown[];
}

export type Reply = { id: number; kind: "progress" | "answer" | "crash"; value: unknown } | ThreadRequest;
