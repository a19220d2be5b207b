/** What a model is called: a file name that ends as its language does. */
import type { Language } from "../engine/protocol";
import { drafts } from "./drafts";
import { examples } from "./examples";

const EXTENSIONS: Record<Language, string> = {
  kepler: ".dft",
  modest: ".modest",
  iosa: ".sa",
  "open-psa": ".xml",
  "storm-json": ".json",
  jani: ".jani",
};

export function extensionOf(name: string): string {
  return Object.values(EXTENSIONS).find((extension) => name.endsWith(extension)) ?? "";
}

/** A name with an ending of the user's own is left as it is. */
export function inLanguage(name: string, language: Language): string {
  const own = extensionOf(name);
  return own ? name.slice(0, -own.length) + EXTENSIONS[language] : name;
}

/** A name that no draft has, whatever its language. */
export function untitled(language: Language): string {
  const taken = new Set([...drafts.values()].map(({ name }) => inLanguage(name, language)));
  let name = `untitled${EXTENSIONS[language]}`;
  for (let count = 2; taken.has(name); count++) name = `untitled-${count}${EXTENSIONS[language]}`;
  return name;
}

/** Whether the text still has half the lines of the example with this name, comments aside. */
export function isLikeExample(name: string, text: string): boolean {
  const example = examples.find((example) => example.name === name);
  if (!example) return false;
  const lines = example.text.split("\n").filter((line) => /\w/.test(line) && !line.startsWith("//"));
  return 2 * lines.filter((line) => text.includes(line)).length >= lines.length;
}
