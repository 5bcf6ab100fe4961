// The API key: asked for when the service wants one, and kept for this browser tab only.

import { fieldProblem } from "./problem.js";
import { openDialog } from "./ui/dialog.js";
import { h } from "./ui/dom.js";
import { field, form } from "./ui/forms.js";

const STORED_AS = "bidprice.key";

/** Sends "change" whenever the dialog has been answered. */
export const keyChanges = new EventTarget();

let asking = null;
let declined = false;

export function storedKey() {
  return sessionStorage.getItem(STORED_AS);
}

/** Whether there is now another key to try. Once the user has declined, only they bring the dialog back. */
export async function keyRefused(sent) {
  if (sent === storedKey() && !declined) {
    await askForKey(sent && "The service does not know that key. It may have been revoked.");
  }
  return sent !== storedKey();
}

export function askForKey(complaint) {
  asking ??= openDialog("API key", (close) => keyForm(complaint, close)).then((isEntered) => {
    asking = null;
    declined = !isEntered;
    keyChanges.dispatchEvent(new Event("change"));
  });
  return asking;
}

function keyForm(complaint, close) {
  function forget() {
    sessionStorage.removeItem(STORED_AS);
    // Nothing that the key was shown may stay on the screen.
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
        "A read key can look, try queries and compare policies. A sell key can also play demand. ",
        "An admin key can also open, edit and close sessions.",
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
      sessionStorage.setItem(STORED_AS, key);
      close(true);
    },
  });
}
