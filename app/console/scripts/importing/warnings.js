// This module carries an import's warnings to the calendar that it opened, and shows them there once.

import { h } from "../ui/dom.js";
import { button, message, notice } from "../ui/parts.js";

const waiting = new Map();

export function warnOnArrival({ id }, warnings) {
  waiting.set(id, warnings);
}

export function arrivalWarnings(id) {
  const warnings = waiting.get(id) ?? [];
  waiting.delete(id);
  const slot = h("div");
  const list = h(
    "ul",
    warnings.map((warning) => h("li", message(warning))),
  );
  if (warnings.length)
    slot.append(
      notice(
        "warn",
        list,
        button("Dismiss", () => slot.replaceChildren()),
      ),
    );
  return slot;
}
