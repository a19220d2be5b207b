/** The core on one thread. */
import instantiate, * as core from "../generated/zonesplit.js";
import { type Core, once, source } from "./engine.js";

export const loadSingle = once(async (): Promise<Core> => {
  await instantiate(source(new URL("../generated/zonesplit_bg.wasm", import.meta.url)));
  return core;
});
