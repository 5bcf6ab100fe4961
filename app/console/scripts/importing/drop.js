// This module builds the field in which the user chooses or drops an export.

import { h } from "../ui/dom.js";
import { field } from "../ui/forms.js";

export function dropField(label, hint) {
  const element = h("div.drop", field({ name: "history", label, type: "file", hint }));
  element.ondragover = (event) => {
    event.preventDefault();
    element.classList.add("over");
  };
  element.ondragleave = () => element.classList.remove("over");
  element.ondrop = (event) => {
    event.preventDefault();
    element.classList.remove("over");
    const [file] = event.dataTransfer.files;
    if (file) putFile(element.querySelector("input"), file);
  };
  return element;
}

/** Put a file into the field as if the user had chosen it. */
export function putFile(input, file) {
  const transfer = new DataTransfer();
  transfer.items.add(file);
  input.files = transfer.files;
  for (const type of ["input", "change"]) input.dispatchEvent(new Event(type, { bubbles: true }));
}
