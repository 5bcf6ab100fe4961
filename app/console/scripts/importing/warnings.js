// This module words an import's warnings for a manager, and shows them once on the calendar that the import opened.

import { mediumDate } from "../calendar/dates.js";
import { h } from "../ui/dom.js";
import { button, message, notice } from "../ui/parts.js";

// These are the import page's words for the options that the service's warnings name.
const OPTION_WORDS = {
  upgrades: "upgrades",
  capacity: "capacity",
  group: "“Groups”",
  days_ahead: "“Days on sale”",
  max_nights: "“Longest stay”",
};

const waiting = new Map();

/** Return a warning of the service with the import page's words for its options, and with its dates spelled out. */
export function warningInWords(warning) {
  const worded = warning.replace(/`([a-z_]+)`/g, (marked, option) => OPTION_WORDS[option] ?? marked);
  return message(worded.replace(/(?<=\b[Oo]n )\d{4}-\d\d-\d\d\b/g, (date) => mediumDate(date)));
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
