// This module words an import's warnings for a manager, and shows them once on the calendar that the import opened.

import { mediumDate } from "../calendar/dates.js";
import { h } from "../ui/dom.js";
import { button, message, notice } from "../ui/parts.js";
import { optionsInWords } from "../words.js";

const waiting = new Map();

/** Return a warning of the service with its options, its dates and its ladder in the console's words. */
export function warningInWords(warning) {
  const worded = optionsInWords(warning)
    .replace(/(?<=\b[Oo]n )\d{4}-\d\d-\d\d\b/g, (date) => mediumDate(date))
    .replace(/(?<=the order is .*),(?=\S)/g, " → ");
  return message(worded);
}

export function warnOnArrival({ id }, warnings) {
  waiting.set(id, warnings);
}

export function arrivalWarnings(id) {
  const warnings = waiting.get(id) ?? [];
  waiting.delete(id);
  const slot = h("div");
  const list = h(
    "ul",
    warnings.map((warning) => h("li", warningInWords(warning))),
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
