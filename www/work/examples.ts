/** The bundled models, described by the comment lines that each begins with. */
import files from "example-files";
import type { Settings } from "../engine/protocol";
import type { Work } from "../state";
import { LONG_RUN } from "../wording";

export interface Example extends Work {
  title: string;
  shows: string;
}

function settingsOf(flags: string): Settings {
  const settings: Settings = {};
  for (const [, flag, value = ""] of flags.matchAll(/--([\w-]+)(?: +([^-\s]\S*))?/g)) {
    const [name = "", number] = value.split("=");
    if (flag === "within" || flag === "at") settings[flag] = Number(value);
    for (const key of LONG_RUN) if (flag === key.replace("_", "-")) settings[key] = true;
    if (flag === "property") settings.property = value;
    if (flag === "reading" && value === "zonesplit") settings.reading = value;
    if (flag === "const") settings.constants = { ...settings.constants, [name]: Number(number) };
  }
  return settings;
}

function describe(name: string, text: string): Example {
  const header = (field: string): string => text.match(new RegExp(`^// ${field}: *(.*)`, "m"))?.[1] ?? "";
  return {
    name,
    text,
    settings: settingsOf(header("Query")),
    title: header("Title") || name,
    shows: header("Shows"),
  };
}

export const examples: Example[] = Object.entries(files).map(([name, text]) => describe(name, text));
