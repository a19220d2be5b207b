/** Colours for the formats that other tools write: XML and JSON. */
import { StreamLanguage } from "@codemirror/language";

export const xml = StreamLanguage.define<{ within: "text" | "tag" | "comment" }>({
  startState: () => ({ within: "text" }),
  token(stream, state) {
    if (state.within === "comment" || stream.match("<!--")) {
      state.within = stream.match(/^.*?-->/) ? "text" : "comment";
      if (state.within === "comment") stream.skipToEnd();
      return "comment";
    }
    if (stream.match(/^<[/?!]?[^\s/>]*/)) {
      state.within = "tag";
      return "keyword";
    }
    if (state.within === "text") {
      stream.match(/^[^<]+/);
      return null;
    }
    if (stream.match(/^[/?]?>/)) {
      state.within = "text";
      return "keyword";
    }
    if (stream.match(/^[\w:-]+(?=\s*=)/)) return "propertyName";
    if (!stream.match(/^("[^"]*"|'[^']*'|[\w:-]+)/)) stream.next();
    return null;
  },
  languageData: { commentTokens: { block: { open: "<!--", close: "-->" } } },
});

export const json = StreamLanguage.define({
  token(stream) {
    if (stream.eatSpace()) return null;
    if (stream.match(/^"(?:[^"\\]|\\.)*"?/)) return stream.match(/^\s*:/, false) ? "propertyName" : null;
    if (stream.match(/^-?\d[\d.e+-]*/i)) return "number";
    if (stream.match(/^(true|false|null)\b/)) return "keyword";
    stream.next();
    return "punctuation";
  },
});
