/** Comments, which Kepler, Modest and IOSA write alike. */

import type { CompletionSource } from "@codemirror/autocomplete";
import { type Language, StreamLanguage, type StringStream, syntaxTree } from "@codemirror/language";

/** For searches of a whole text, which must step over its comments. */
export const COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//;

/**
 * A language whose `token` and `complete` never meet a comment. A token with no colour, such as a name,
 * should be null: each other one costs an element, and a line may hold thousands.
 */
export function withComments(
  token: (stream: StringStream) => string | null,
  complete: CompletionSource,
): Language {
  const autocomplete: CompletionSource = (context) =>
    syntaxTree(context.state).resolveInner(context.pos, -1).name === "comment" ? null : complete(context);
  return StreamLanguage.define<{ inComment: boolean }>({
    startState: () => ({ inComment: false }),
    token(stream, place) {
      if (place.inComment || stream.match("/*")) {
        place.inComment = !stream.match(/^.*?\*\//);
        if (place.inComment) stream.skipToEnd();
        return "comment";
      }
      if (stream.eatSpace()) return null;
      return stream.match(/^\/\/.*/) ? "comment" : token(stream);
    },
    languageData: { autocomplete, commentTokens: { line: "//" } },
  });
}
