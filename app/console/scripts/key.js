// This module asks for the API key when the service wants one, and keeps it for this browser tab only.

const STORED_AS = "bidprice.key";

/** Sends a "change" event whenever the user has answered the dialog. */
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

/** Set the dialog that asks for a key. Importing it here would be circular, since any form may ask for a key. */
export function askWith(keyDialog) {
  dialog = keyDialog;
}

/**
 * Ask for a key after `sent` was refused, and resolve to whether there is another one to try. Once the user has
 * declined, the dialog does not open again until they ask for it.
 */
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
