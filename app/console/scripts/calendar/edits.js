// This module lists the edits in force, newest first, and lets the user undo one.

import { get } from "../api.js";
import { moment } from "../format.js";
import { exclusionsCard } from "../importing/exclusions.js";
import { h, patch } from "../ui/dom.js";
import { formDialog } from "../ui/forms.js";
import { button, card, toast } from "../ui/parts.js";
import { empty, loading } from "../ui/states.js";
import { actionColumn, table } from "../ui/tables.js";
import { capitalized } from "../words.js";
import { mediumDate } from "./dates.js";
import { editInWords } from "./editing.js";
import { firstDayOf } from "./year.js";

export function editsTab(feed) {
  const body = h("div", loading());
  const { problems } = feed.follow(async () => {
    const [{ edits }, year] = await Promise.all([get(feed.path("calendar", "edits")), firstDayOf(feed)]);
    const none = empty(
      "No edits yet. Select dates on the calendar to limit their rates, close them, or expect more demand.",
    );
    patch(
      body,
      edits.length ? table({ label: "Edits", rows: edits.toReversed(), columns: columns(feed, year) }) : none,
    );
  });
  const note = "They outlast imports and new forecasts. Where two disagree, the later one holds.";
  return h("div.stack", card({ title: "Edits", note }, problems, body), exclusionsCard(feed));
}

function columns(feed, { nouns, hasTypes }) {
  const dates = (edit) => mediumDate(edit.from, edit.to);
  const weekdays = (edit) => edit.weekdays?.map(capitalized).join(", ");
  const what = (edit) => editInWords(edit, nouns, feed.money);

  async function undo(edit) {
    const which = [dates(edit), weekdays(edit), hasTypes && (edit.type ?? nouns.all)].filter(Boolean).join("; ");
    const isUndone = await formDialog("Undo this edit?", {
      content: h("p", `${which}: ${what(edit)}.`),
      submit: "Undo the edit",
      onsubmit: () => feed.edit("DELETE", ["calendar", "edits", edit.id]),
    });
    if (!isUndone) return;
    toast("The edit is undone.");
    // The button that had the focus goes with its row.
    document.querySelector("main").focus({ preventScroll: true });
  }

  return [
    { title: "Dates", cell: (edit) => [dates(edit), h("span.detail", weekdays(edit))] },
    hasTypes && { title: nouns.type, cell: (edit) => edit.type ?? nouns.all },
    { title: "Change", wide: true, cell: (edit) => [what(edit), h("span.detail", edit.note)] },
    { title: "Made", cell: (edit) => moment(edit.made_at) },
    actionColumn(
      (edit) => feed.isOpen && button("Undo", () => undo(edit), { "aria-label": `Undo the edit of ${dates(edit)}` }),
    ),
  ].filter(Boolean);
}
