/** Renaming the model, by hand and as its language changes. */
import { byId, element, paragraph } from "../dom";
import { fileName } from "../format";
import { buttons, openDialog } from "../share/dialog";
import { state } from "../state";
import { extensionOf, inLanguage } from "./names";

byId("rename", HTMLElement).onclick = () => {
  const old = state.name.value;
  const field = element("input", {
    value: old,
    required: true,
    pattern: ".*\\S.*",
    maxLength: 190,
    autofocus: true,
    spellcheck: false,
    autocapitalize: "off",
  });
  const onsubmit = (): void => {
    const name = fileName(field.value.trim());
    state.name.set(inLanguage(extensionOf(name) ? name : name + extensionOf(old), state.language.value));
  };
  openDialog(
    "Rename the model",
    element(
      "form",
      { method: "dialog", onsubmit },
      element("label", {}, "Name", field),
      paragraph("quiet", "Saved files and share links carry this name."),
      buttons(element("button", { className: "primary" }, "Rename")),
    ),
  );
  field.setSelectionRange(0, old.length - extensionOf(old).length);
};

// The name follows the language, so that a saved file and a copied command agree.
state.review.subscribe((review) => {
  // Text in no language at all is refused as a fault tree.
  if (!review || (review.language === "kepler" && review.summary === null)) return;
  state.name.set(inLanguage(state.name.value, review.language));
});
