// This module builds the dialog that asks for an API key.

import { forgetKey, storeKey, storedKey } from "./key.js";
import { fieldProblem } from "./problem.js";
import { openDialog } from "./ui/dialog.js";
import { h } from "./ui/dom.js";
import { field, form } from "./ui/forms.js";

/** Ask for a key, and resolve to whether one was entered. */
export function keyDialog(complaint) {
  return openDialog("API key", (close) => keyForm(complaint, close));
}

function keyForm(complaint, close) {
  function forget() {
    forgetKey();
    // Reloading clears from the screen everything that was read with the key.
    location.reload();
  }

  return form({
    submit: "Use this key",
    cancel: close,
    actions: storedKey() && h("button.quiet", { type: "button", onclick: forget }, "Forget the key"),
    content: [
      complaint && h("p.notice.bad", { role: "alert" }, complaint),
      h(
        "p",
        "A read key can look, download rates, try queries and compare policies. A sell key can also play demand. ",
        "An admin key can also import exports, and open, edit and close sessions.",
      ),
      field({
        name: "key",
        label: "Key",
        type: "password",
        hint: ["Made with ", h("code", "bidprice keys create"), ". It is kept until this tab closes."],
      }),
    ],
    onsubmit(values) {
      const key = values.required("key").trim();
      if (!/^[!-~]+$/.test(key)) throw fieldProblem("key", "a key has only ASCII characters, and no spaces");
      storeKey(key);
      close(true);
    },
  });
}
