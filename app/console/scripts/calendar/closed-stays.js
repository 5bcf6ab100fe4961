// This module warns that an edit's low rates have taken some stays off sale, and offers to keep them open.

import { get } from "../api.js";
import { counted } from "../format.js";
import { h } from "../ui/dom.js";
import { choice, choices, formDialog } from "../ui/forms.js";
import { toast } from "../ui/parts.js";
import { shortDate } from "./dates.js";

const SHOWN = 6;
const ANSWERS = [
  ["leave", "Leave them closed", "The rooms are kept for guests who are expected to pay more."],
  ["keep", "Keep them open", "They are sold at your rates, even if that earns less."],
  ["undo", "Undo the edit", "The rates go back to what they were."],
];

/** Ask what should become of the stays that an edit closed. `edit` is what was sent, and `saved` the answer to it. */
export function askAboutClosedStays(feed, edit, { id, closed_stays: closed }) {
  const item = ({ date, type, nights }) => h("li", h("b", shortDate(date), type && ` · ${type}`), `: ${lengths(nights)}`);
  const answer = ([value, label, hint]) =>
    choice({ type: "radio", name: "answer", value, label, hint, checked: value === "leave" });
  let isReplaced = false;

  async function onsubmit(values) {
    const wanted = values.text("answer");
    if (wanted === "leave") return;
    // The edit is made again in full, so that undoing it later also ends the keeping open.
    if (wanted === "keep" && !isReplaced) await feed.edit("PATCH", ["calendar"], { ...edit, keep_stays_open: true });
    isReplaced = wanted === "keep";
    await feed.edit("DELETE", ["calendar", "edits", id]);
    toast(wanted === "keep" ? await outcome(feed, closed) : "The edit is undone.");
  }

  return formDialog("Your edit has closed some stays", {
    content: [
      h("p", "It is saved. At its rates, these stays would pay less than later guests are expected to. By day of arrival:"),
      h("ul", closed.slice(0, SHOWN).map(item), closed.length > SHOWN && h("li", `and ${closed.length - SHOWN} more`)),
      choices("What should happen to them?", ANSWERS.map(answer)),
    ],
    submit: "Done",
    busy: "Saving…",
    cancel: null,
    onsubmit,
  });
}

/** Say whether the stays are open again. One can stay closed because of a night that the edit does not cover. */
async function outcome(feed, closed) {
  const range = { from: closed[0].date, to: closed.at(-1).date };
  const calendar = await get(feed.path("calendar"), range).catch(() => null);
  if (!calendar) return "Saved.";
  const stays = new Map(calendar.days.map((day) => [`${day.date} ${day.type}`, day.stays]));
  const still = closed.filter(({ date, type, nights }) =>
    nights.some((length) => stays.get(`${date} ${type}`)?.[length - 1] === "N"),
  );
  if (!still.length) return "The stays are open.";
  const arrivals = counted(new Set(still.map(({ date }) => date)).size, "day");
  return `Saved, but other nights still close some stays that arrive on ${arrivals}, first on ${shortDate(still[0].date)}.`;
}

/** Write ascending lengths of stay with their runs joined, as in "1–3, 7 nights". */
function lengths(nights) {
  const starts = nights.filter((length) => !nights.includes(length - 1));
  const ends = nights.filter((length) => !nights.includes(length + 1));
  const runs = starts.map((start, at) => (start === ends[at] ? start : `${start}–${ends[at]}`));
  return `${runs.join(", ")} ${nights.at(-1) === 1 ? "night" : "nights"}`;
}
