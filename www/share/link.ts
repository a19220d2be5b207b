/** The format of a share link, as docs/formats.md gives it. Nothing here touches the page. */
import type { Settings, Snapshot } from "../engine/protocol";
import { fileName, METHODS } from "../format";
import type { Work } from "../state";

const FORMAT = 1;
const MAX_MODEL_BYTES = 4 << 20;
/** The JSON before the model's text: far more than settings and a result need. */
const MAX_HEAD_BYTES = 1 << 16;

/** The result that a link's author says its run gave. */
export type Claim = Pick<
  Snapshot,
  "release" | "estimate" | "lower" | "upper" | "confidence" | "runs" | "nonzero_runs"
>;

export interface Link extends Work {
  claim?: Claim;
}

export interface OpenedLink extends Link {
  /** The settings that only another release understands, which were left out. */
  unknown: string[];
}

/** Its message is written for the person who opened or made the link. */
export class LinkError extends Error {}

const DAMAGED =
  "This link is cut off or damaged, as happens when a mail program wraps it. " +
  "Copy all of it into the address bar, or ask its author to send it as a file.";
const NEWER =
  "This link is in a newer format than this page can read. " +
  "Reload the page while online to get its latest release, or ask the author for the model's file.";
const TOO_LARGE = "The model is larger than 4 MB, the limit for a model and so for a link.";

type Check = (value: unknown) => boolean;
const isText: Check = (value) => typeof value === "string";
const isSwitch: Check = (value) => typeof value === "boolean";
const isAmount: Check = (value) => Number.isFinite(value) && (value as number) >= 0;
const isCount: Check = (value) => Number.isSafeInteger(value) && isAmount(value);
const isShare: Check = (value) => isAmount(value) && (value as number) <= 1;
const isEnd: Check = (value) => value === null || isAmount(value);
const isConstants: Check = (value) => Object.values(record(value, "constants")).every(Number.isFinite);

/** Types only: the core judges ranges and combinations when Run is pressed. */
const SETTINGS: Record<keyof Settings, Check> = {
  within: isAmount,
  at: isAmount,
  long_run: isSwitch,
  frequency: isSwitch,
  mttf: isSwitch,
  top: isText,
  reading: isText,
  property: isText,
  constants: isConstants,
  method: isText,
  effort: isCount,
  importance: isText,
  thresholds: isText,
  depth: isCount,
  resample: isSwitch,
  prune: isSwitch,
  precision: isAmount,
  confidence: isAmount,
  runs: isCount,
  max_seconds: isAmount,
  seed: isCount,
};

const CLAIM: Record<keyof Claim, Check> = {
  release: (value) => typeof value === "string" && /^[\w.+-]{1,40}$/.test(value),
  estimate: isAmount,
  lower: isEnd,
  upper: isEnd,
  confidence: isShare,
  runs: isCount,
  nonzero_runs: isCount,
};

/** The fragment, with its `#`, that holds `link`. */
export async function encode({ name, text, settings, claim }: Link): Promise<string> {
  const model = new Blob([text]);
  if (model.size > MAX_MODEL_BYTES) throw new LinkError(TOO_LARGE);
  const given = Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== null));
  // Programs that find links in prose take a final - or _ for punctuation. Spaces change the checksum.
  for (let padding = ""; ; padding += " ") {
    const head = new Blob([JSON.stringify({ name, settings: given, result: claim }), padding]);
    if (head.size >= MAX_HEAD_BYTES) throw new LinkError("The settings are too long for a link.");
    const packed = new Blob([head, "\n", model]).stream().pipeThrough(new CompressionStream("deflate"));
    const data = toBase64Url(new Uint8Array(await new Response(packed).arrayBuffer()));
    if (!/[-_]$/.test(data)) return `#v${FORMAT}.${data}`;
  }
}

/** The link in a URL's fragment, or null if that is no link at all. Throws a `LinkError` on a bad one. */
export async function decode(fragment: string): Promise<OpenedLink | null> {
  const [, format, rest = ""] = /^#v(\d+)(?:\.(.*))?$/s.exec(fragment) ?? [];
  if (format === undefined) return null;
  if (Number(format) !== FORMAT) throw new LinkError(Number(format) > FORMAT ? NEWER : DAMAGED);
  try {
    // Mail adds line breaks, and the sentence around a link its punctuation.
    const data = decodeURIComponent(rest).replace(/[\s.,;:!?)>]/g, "");
    return read(await unpack(fromBase64Url(data)));
  } catch (error) {
    throw error instanceof LinkError ? error : new LinkError(DAMAGED);
  }
}

async function unpack(packed: Uint8Array<ArrayBuffer>): Promise<Uint8Array> {
  // A browser inflates each piece whole, to as much as 1,000 times its size, so the pieces are small.
  let fed = 0;
  const pieces = new ReadableStream<BufferSource>({
    pull(stream) {
      if (fed >= packed.length) return stream.close();
      stream.enqueue(packed.subarray(fed, fed + 1024));
      fed += 1024;
    },
  });
  const reader = pieces.pipeThrough(new DecompressionStream("deflate")).getReader();
  const bytes = new Uint8Array(MAX_HEAD_BYTES + MAX_MODEL_BYTES);
  for (let size = 0; ; ) {
    const { done, value } = await reader.read();
    if (done) return bytes.subarray(0, size);
    if (size + value.length > bytes.length) {
      reader.cancel().catch(() => {});
      throw new LinkError(TOO_LARGE);
    }
    bytes.set(value, size);
    size += value.length;
  }
}

function read(bytes: Uint8Array): OpenedLink {
  const split = bytes.subarray(0, MAX_HEAD_BYTES).indexOf(0x0a);
  if (split < 0) throw new LinkError(DAMAGED);
  const model = bytes.subarray(split + 1);
  if (model.length > MAX_MODEL_BYTES) throw new LinkError(TOO_LARGE);
  const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  const head = record(JSON.parse(utf8.decode(bytes.subarray(0, split))), "header");
  if (typeof head.name !== "string") throw invalid("name");
  const name = fileName(head.name);
  const link: OpenedLink = { name, text: utf8.decode(model), ...readSettings(head.settings) };
  const isProbability = !link.settings.frequency && !link.settings.mttf;
  return head.result === undefined ? link : { ...link, claim: readClaim(head.result, isProbability) };
}

function readSettings(found: unknown): Pick<OpenedLink, "settings" | "unknown"> {
  const settings: Record<string, unknown> = {};
  const unknown: string[] = [];
  for (const [name, value] of Object.entries(record(found, "settings"))) {
    if (value === null) continue;
    const isKnown = Object.hasOwn(SETTINGS, name);
    if (isKnown && !SETTINGS[name as keyof Settings](value)) throw invalid(name);
    if (isKnown && (name !== "method" || Object.hasOwn(METHODS, value as string))) settings[name] = value;
    else unknown.push(name);
  }
  return { settings, unknown };
}

function readClaim(found: unknown, isProbability: boolean): Claim {
  const result = record(found, "result");
  for (const [name, holds] of Object.entries(CLAIM)) if (!holds(result[name])) throw invalid(name);
  const claim = claimOf(result as Claim);
  const { lower, upper } = claim;
  const beyond = (["estimate", "lower", "upper"] as const).find((name) => (claim[name] ?? 0) > 1);
  if (isProbability && beyond) throw invalid(beyond);
  if (lower === null || upper === null ? lower !== upper : lower > upper) throw invalid("interval");
  return claim;
}

export function claimOf(result: Claim): Claim {
  const { release, estimate, lower, upper, confidence, runs, nonzero_runs } = result;
  return { release, estimate, lower, upper, confidence, runs, nonzero_runs };
}

function record(value: unknown, name: string): Record<string, unknown> {
  if (typeof value !== "object" || value === null || Array.isArray(value)) throw invalid(name);
  return value as Record<string, unknown>;
}

function invalid(field: string): LinkError {
  return new LinkError(`This link is damaged: it has no valid “${field}”. Ask its author for a new one.`);
}

function toBase64Url(bytes: Uint8Array): string {
  const binary = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

function fromBase64Url(data: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(data.replaceAll("-", "+").replaceAll("_", "/")), (char) => char.charCodeAt(0));
}
