// This module shows placeholders for content that is loading, empty or unavailable.

import { sentence } from "../format.js";
import { askForKey, keyChanges } from "../key.js";
import { poll } from "../polling.js";
import { Problem } from "../problem.js";
import { h, patch } from "./dom.js";
import { button, message } from "./parts.js";

export function loading() {
  return h("p.state.loading", "Loading…");
}

export function empty(...content) {
  return h("p.state", content);
}

export function notFound(text) {
  return h("div.card.state", h("h1", "Not found"), h("p", text), h("a.button", { href: "#/" }, "All sessions"));
}

export function errorNotice(error) {
  if (!(error instanceof Problem)) reportError(error);
  const needsKey = error.status === 401 || error.code === "role_required";
  const keyLabel = error.status === 401 ? "Enter a key" : "Use another key";
  return h(
    "div.notice.bad",
    { role: "alert" },
    message(errorInWords(error)),
    needsKey && button(keyLabel, () => askForKey()),
  );
}

function errorInWords(error) {
  if (!(error instanceof Problem)) return `The console failed: ${error.message}. Reload the page.`;
  if (error.status === 401) return "This service needs a valid API key.";
  if (error.code === "role_required") return `Your key may not do that: ${error.message}.`;
  return sentence(error.message);
}

/**
 * Poll `task`, and show its error in `slot` for as long as it fails. An unreachable service is not reported here,
 * because the page reports that once.
 */
export function keepFresh(slot, task, settings) {
  const onoutcome = (error) => patch(slot, error && !error.isAway && errorNotice(error));
  const wake = poll(task, { ...settings, onoutcome });
  keyChanges.addEventListener("change", wake, { signal: settings.signal });
  return wake;
}
