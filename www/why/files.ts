/** The explanation as files, for the Why tab and the Export dialog. */
import { download } from "../dom";
import { engine } from "../engine/client";
import { json, stem } from "../format";
import { addressOf, BROWSER_LENGTH, linkOfRun } from "../share/make";
import { state } from "../state";
import { explain, finished, subject } from "./explain";

export type Kind = "HTML" | "CSV" | "JSON";

/** Explains the last run first, if that is still to do. Answers with why there is no file, or with "". */
export async function saveExplanation(kind: Kind): Promise<string> {
  if (!finished()) await explain();
  const [run, explained] = [subject(), finished()];
  if (typeof run === "string") return run;
  if (!explained)
    return state.isBusy.value
      ? "Try again once the work under way has ended."
      : "See the Why tab for what went wrong.";
  const name = stem(run.name);
  if (kind === "CSV") download(`${name}-why.csv`, explained.csv, "text/csv");
  else if (kind === "JSON") download(`${name}-why.json`, json(explained.explanation), "application/json");
  else {
    const link = linkOfRun(run);
    const address = link ? await addressOf(link).catch(() => undefined) : undefined;
    const usable = address && address.length <= BROWSER_LENGTH ? address : undefined;
    const report = await engine.call("explanationReport", [run.name, usable]).catch(() => null);
    if (report === null) return "The engine has been restarted since this run. Press Run, and try again.";
    download(`${name}-report.html`, report, "text/html");
  }
  return "";
}
