// This module opens modal dialogs. The browser traps the focus in one, closes it on Escape, and restores the focus.

import { freshId, h } from "./dom.js";

/** Open a dialog. `content` is given a function that closes it. Resolve to whether that was called with true. */
export function openDialog(title, content) {
  return new Promise((resolve) => {
    const id = freshId();
    const dialog = h("dialog", { "aria-labelledby": id }, h("h2", { id }, title));
    dialog.append(...[content((isDone) => dialog.close(isDone === true ? "done" : ""))].flat());
    // Escape would look like cancelling a form that is already being sent.
    dialog.oncancel = () => !dialog.querySelector("[type=submit][aria-disabled]");
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    };
    document.body.append(dialog);
    dialog.showModal();
    dialog.querySelector("input:focus")?.select();
  });
}
