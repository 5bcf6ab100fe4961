// The API key: asked for when the service wants one, and kept for this browser tab only.

const STORED_AS = "bidprice.key";

/** Sends "change" whenever the dialog has been answered. */
export const keyChanges = new EventTarget();

let dialog = null;
let asking = null;
let declined = false;

export function storedKey() {
  return sessionStorage.getItem(STORED_AS);
}

export function storeKey(key) {
  sessionStorage.setItem(STORED_AS, key);
}

export function forgetKey() {
  sessionStorage.removeItem(STORED_AS);
}

/** The dialog is handed in because it is a form, and any form's errors may ask for a key. */
export function askWith(keyDialog) {
  dialog = keyDialog;
}

/** Whether there is now another key to try. Once the user has declined, only they bring the dialog back. */
export async function keyRefused(sent) {
  if (sent === storedKey() && !declined) {
    await askForKey(sent && "The service does not know that key. It may have been revoked.");
  }
  return sent !== storedKey();
}

export function askForKey(complaint) {
  asking ??= dialog(complaint).then((isEntered) => {
    asking = null;
    declined = !isEntered;
    keyChanges.dispatchEvent(new Event("change"));
  });
  return asking;
}
