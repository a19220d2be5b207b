/** Opening a model from a file, by button or by drop, and saving it as one. */
import { byId, download } from "../dom";
import { engine } from "../engine/client";
import { load, state } from "../state";
import { notify } from "../views";
import { askToPersist } from "./drafts";

/** Twice the core's limit on text, since UTF-16 takes two bytes a letter. */
const MAX_BYTES = 8 * 2 ** 20;

const chooser = byId("file", HTMLInputElement);

async function open(file: File | undefined): Promise<void> {
  if (!file) return;
  try {
    if (file.size > MAX_BYTES) throw new Error("a model may have at most 4 MB of text");
    const text = await engine.call("decode", [new Uint8Array(await file.arrayBuffer())]);
    if (text.includes("\0")) throw new Error("it is not a text file");
    // The last model's settings, even its time, say nothing about this one.
    load({ name: file.name, text, settings: {} });
    askToPersist();
    // A draft with the same text may have gone by another name.
    state.name.set(file.name);
  } catch (error) {
    notify("error", `${file.name} was not opened: ${error instanceof Error ? error.message : error}`);
  }
}

byId("open", HTMLButtonElement).addEventListener("click", () => chooser.click());
byId("save", HTMLElement).onclick = () =>
  download(state.name.value, state.text.value, "application/octet-stream");
chooser.addEventListener("change", () => {
  void open(chooser.files?.[0]);
  // Otherwise choosing the same file again would be no change.
  chooser.value = "";
});

for (const type of ["dragover", "dragleave", "drop"] as const) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type !== "drop") return;
    const { files } = event.dataTransfer;
    if (files.length <= 1) void open(files[0]);
    else
      notify(
        "error",
        "Drop one file at a time. For an Open-PSA model in several files, use the command line.",
      );
  });
}
