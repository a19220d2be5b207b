/** The Export dialog. */
import { button, download, element, paragraph } from "../dom";
import { json, stem } from "../format";
import { buttons, copyable, openDialog, saveModel } from "../share/dialog";
import type { Link } from "../share/link";
import { linkOfPage, linkOfRun } from "../share/make";
import { type Run, state } from "../state";
import { activeView, slots, type View, views } from "../views";
import { subject } from "../why/explain";
import { type Kind, saveExplanation } from "../why/files";
import { command } from "./command";
import { standalone } from "./svg";

/** A tab may draw only once it is in front, and its picture may take a search. */
const DRAWING_MS = 5000;

function section(title: string, ...content: HTMLElement[]): HTMLElement {
  return element("section", {}, element("h3", {}, title), ...content);
}

/** The curve and the failing runs are laid out as the command line writes them. */
function tables(run: Run | null): HTMLElement[] {
  if (!run?.snapshot?.stop) return [paragraph("quiet", "There are none until a run has ended.")];
  const row = (title: string, suffix: string, value: object, csv: string): HTMLElement => {
    const save = (kind: string, type: string, content: string): HTMLElement => {
      const saver = button(kind, () =>
        download(`${stem(run.name)}-${suffix}.${kind.toLowerCase()}`, content, type),
      );
      saver.ariaLabel = `${title} as ${kind}`;
      return saver;
    };
    const label = element("span", {}, title);
    return buttons(label, save("JSON", "application/json", json(value)), save("CSV", "text/csv", csv));
  };
  const { snapshot, curve, csv, failingRuns: [runs, runsCsv] = [[], ""] } = run;
  const { confidence } = snapshot;
  const rows = [row("Result", "result", snapshot, csv[0])];
  if (curve.length > 0) rows.push(row("Curve over time", "curve", { format: 1, confidence, curve }, csv[1]));
  if (runs.length > 0)
    rows.push(row("Failing runs", "failing-runs", { format: 1, failing_runs: runs }, runsCsv));
  return rows;
}

function explanation(): HTMLElement[] {
  if (typeof subject() === "string") return [];
  const status = element("p", { className: "quiet", role: "status" });
  const row = (title: string, ...kinds: Kind[]): HTMLElement => {
    const savers = kinds.map((kind) => {
      const save = async (): Promise<void> => {
        status.textContent = "Seeking the causes. The Why tab shows the progress.";
        status.textContent = await saveExplanation(kind);
      };
      return Object.assign(button(kind, save), { ariaLabel: `${title} as ${kind}` });
    });
    return buttons(element("span", {}, title), ...savers);
  };
  return [row("Causes and importance", "JSON", "CSV"), row("Printable report", "HTML"), status];
}

async function drawn(view: View): Promise<SVGSVGElement | null> {
  if (view.element.closest("[role=tabpanel]")) activeView.set(view);
  for (const began = performance.now(); performance.now() - began < DRAWING_MS; ) {
    await new Promise((resolve) => setTimeout(resolve, 100));
    const picture = view.picture?.();
    if (picture?.childElementCount) return picture;
  }
  return null;
}

function pictures(): HTMLElement[] {
  const status = element("p", { className: "quiet", role: "status" });
  const save = async (view: View): Promise<void> => {
    status.textContent = `Drawing “${view.title}”`;
    const picture = await drawn(view);
    status.textContent = picture ? "" : `“${view.title}” has no picture at the moment.`;
    if (picture) download(`${stem(state.name.value)}-${view.id}.svg`, standalone(picture), "image/svg+xml");
  };
  const savers = views.filter((view) => view.picture).map((view) => button(view.title, () => save(view)));
  return [buttons(...savers), status];
}

function commandLine({ name, text, settings, claim }: Link): HTMLElement[] {
  const copier = copyable("Command", command(name, settings));
  copier.querySelector("button")?.after(saveModel(name, text));
  const gives = claim ? "gives the last result's digits" : "asks the page's question";
  return [paragraph("quiet", `Run it beside the saved model, and it ${gives}.`), copier];
}

function showExports(work: Link): void {
  openDialog(
    "Export",
    section("Figures", ...tables(state.run.value), ...explanation()),
    section("Pictures, as SVG", ...pictures()),
    section("Command line", ...commandLine(work)),
  );
}

slots.header.append(button("Export", () => showExports(linkOfPage())));
slots.resultActions.append(
  button("Export this result", () => showExports(linkOfRun(state.run.value) ?? linkOfPage())),
);
