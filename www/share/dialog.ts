/** The modal sheet in which sharing and exporting take place. */
import { button, download, element } from "../dom";

export function saveModel(name: string, text: string): HTMLElement {
  return button("Save the model", () => download(name, text, "text/plain"));
}

export function buttons(...children: HTMLElement[]): HTMLElement {
  return element("div", { className: "actions" }, ...children);
}

/** A text to be taken elsewhere, and the button that copies it. */
export function copyable(label: string, value: string): HTMLElement {
  const field = element("textarea", { value, readOnly: true, rows: 3, ariaLabel: label, spellcheck: false });
  field.onfocus = () => field.select();
  const status = element("span", { className: "quiet", role: "status" });
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(value);
      status.textContent = "Copied";
    } catch {
      field.focus();
      status.textContent = "The browser refused. The text is selected for you to copy.";
    }
  };
  const copyButton = button(`Copy ${label.toLowerCase()}`, copy, "primary");
  copyButton.autofocus = true;
  return element("div", { className: "copyable" }, field, buttons(copyButton, status));
}

export function openDialog(title: string, ...content: HTMLElement[]): void {
  const close = button("Close", () => dialog.close(), "link");
  const head = element("div", { className: "panel-head" }, element("h2", {}, title), close);
  const dialog = element(
    "dialog",
    { className: "sheet", ariaLabel: title },
    element("div", {}, head, ...content),
  );
  dialog.onclose = () => dialog.remove();
  // Only the backdrop is the dialog itself: its content covers the rest.
  dialog.onclick = ({ target }) => {
    if (target === dialog) dialog.close();
  };
  document.body.append(dialog);
  dialog.showModal();
}
