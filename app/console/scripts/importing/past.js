// This module lists a session's earlier imports, newest first, and lets the user undo one.

import { get } from "../api.js";
import { counted, moment, whole } from "../format.js";
import { h, patch } from "../ui/dom.js";
import { formDialog } from "../ui/forms.js";
import { badge, button, card, notice } from "../ui/parts.js";
import { empty, loading } from "../ui/states.js";
import { Cursors, ListTable, actionColumn, table } from "../ui/tables.js";
import { bookingInWords } from "./preview.js";
import { warningInWords } from "./warnings.js";

const DOUBTS = {
  other_property: "it looked like another property's",
  incomplete: "it did not look complete",
  status_missing: "it lacked its statuses",
  cut_short: "it was cut short",
};
const REASONS = {
  changed_since: "It has changed since the import.",
  confirmed_since: "A later export has confirmed it.",
  reference_in_use: "Another booking has taken its reference.",
};

export function pastImportsCard(feed) {
  const [body, result] = [h("div.stack", loading()), h("div.stack", { role: "status" })];
  const cursors = new Cursors(() => refresh());
  const { problems, refresh } = feed.follow(async () => {
    const { parameters } = cursors;
    const { items, next } = await get(feed.path("imports"), parameters);
    cursors.arrived(parameters, next);
    const list = items.length ? table({ label: "Earlier imports", rows: items, columns }) : empty("None yet.");
    patch(body, list, cursors.pager());
  });

  function undo(each) {
    return formDialog("Undo this import?", {
      content: h(
        "p",
        `${moment(each.imported_at)}: ${countsInWords(each)}. `,
        "All that is taken back, with what was learned from it. What was sold or changed since then stays.",
      ),
      submit: "Undo the import",
      busy: "Undoing, and forecasting again…",
      onsubmit: async () => result.replaceChildren(...outcome(await feed.edit("POST", ["imports", each.id, "undo"]))),
    });
  }

  const forced = ({ doubts }) =>
    doubts.length > 0 && h("span.detail", `Imported although ${doubts.map(({ code }) => DOUBTS[code]).join(", and ")}`);
  const columns = [
    { title: "Imported", cell: (each) => moment(each.imported_at) },
    {
      title: "Changes",
      wide: true,
      cell: (each) => [countsInWords(each), " ", each.undone_at && badge("plain", "undone"), forced(each)],
    },
    actionColumn((each) => each.can_undo && button("Undo", () => undo(each), { "aria-label": `Undo import ${each.id}` })),
  ];
  const note = "Each of them can be undone for 30 days. The first import is not listed.";
  return card({ title: "Earlier imports", note }, problems, result, body);
}

function countsInWords(each) {
  const counts = `${whole(each.new)} new, ${whole(each.changed)} changed, ${whole(each.cancelled + each.no_shows)} cancelled`;
  return each.remembered ? `${counts}, ${counted(each.remembered, "past or cancelled row")}` : counts;
}

/** Return what to show of a finished undo, with the bookings that it could not take back. */
function outcome({ removed, restored, kept, warnings }) {
  const done = notice("info", `The import is undone: ${counted(removed, "booking")} removed, ${whole(restored)} restored.`);
  const parts = [done, ...warnings.map((warning) => notice("warn", warningInWords(warning)))];
  if (!kept.length) return parts;
  const columns = [
    { title: "Reference", cell: (row) => row.reference ?? row.query },
    { title: "Booking", cell: bookingInWords },
    { title: "Why it stays as it is", wide: true, cell: (row) => REASONS[row.reason] },
  ];
  const list = new ListTable({ noun: "kept bookings", columns });
  list.update(kept.map((row) => ({ ...row, id: `${row.reference} ${row.query}` })));
  return [...parts, notice("warn", `${counted(kept.length, "booking")} could not be taken back.`), list.element];
}
