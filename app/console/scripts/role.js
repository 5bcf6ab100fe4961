// This module tracks the key's role. The style sheet hides an element whose `data-needs` names a higher role, and shows
// one whose `data-lacks` does.

import { get } from "./api.js";
import { askForKey, keyChanges, storedKey } from "./key.js";
import { poll } from "./polling.js";
import { h } from "./ui/dom.js";
import { button, notice } from "./ui/parts.js";

const RETRY_MS = 1000;

export const FOR_ADMINS = { "data-needs": "admin" };

export const isAdmin = () => document.body.dataset.role === "admin";

export function followRole() {
  let known;

  async function learn() {
    document.body.dataset.role = (await get("access")).role;
    known = storedKey();
  }

  // Errors are ignored here, because each page reports that the service is away or wants a key.
  const settings = { interval: RETRY_MS, isDue: () => known !== storedKey(), onoutcome() {} };
  keyChanges.addEventListener("change", poll(learn, { ...settings, signal: new AbortController().signal }));
}

/**
 * Show `content` to admins, and tell everyone else that `doing` needs an admin key. Use it for a whole page or tab,
 * which would otherwise be blank.
 */
export function adminsOnly(doing, ...content) {
  const instead = notice("info", `${doing} needs an admin key.`, button("Use another key", () => askForKey()));
  return [h("div", { "data-lacks": "admin" }, instead), h("div.stack", FOR_ADMINS, content)];
}
