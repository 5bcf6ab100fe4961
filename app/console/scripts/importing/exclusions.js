// This module lists the dates and bookings that the forecast does not learn from, and lets the user change that.

import { get } from "../api.js";
import { mediumDate } from "../calendar/dates.js";
import { moment } from "../format.js";
import { FOR_ADMINS } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { field, formDialog } from "../ui/forms.js";
import { button, card, toast } from "../ui/parts.js";
import { empty, loading } from "../ui/states.js";
import { actionColumn, table } from "../ui/tables.js";

const BUSY = "Forecasting again…";

const inWords = (each) => (each.from ? mediumDate(each.from, each.to) : `Booking ${each.reference ?? each.query}`);

export function exclusionsCard(feed) {
  const body = h("div", loading());
  const actions = h("div.actions", FOR_ADMINS, button("Leave out dates", addDates), button("Leave out a booking", addBooking));
  const columns = [
    { title: "Left out", cell: (each) => [inWords(each), h("span.detail", each.note)] },
    { title: "Since", cell: (each) => moment(each.made_at) },
    actionColumn(
      (each) => feed.isOpen && button("Take back", () => takeBack(each), { "aria-label": `Take back ${inWords(each)}` }),
    ),
  ];
  const { problems } = feed.follow(async () => {
    const { exclusions } = await get(feed.path("exclusions"));
    const rows = exclusions.toReversed();
    actions.hidden = !feed.isOpen;
    patch(body, rows.length ? table({ label: "Left out of the forecast", rows, columns }) : empty("Nothing is left out."));
  });

  async function add(title, fields, read) {
    const isAdded = await formDialog(title, {
      content: [h("div.fields", fields), field({ name: "note", label: "Note", hint: "Why, for your colleagues. Optional." })],
      submit: "Leave out",
      busy: BUSY,
      onsubmit: (values) => feed.edit("POST", ["exclusions"], { ...read(values), note: values.text("note") }),
    });
    if (isAdded) toast("It is left out, and the forecast is new.");
  }

  function addDates() {
    const fields = [field({ name: "from", label: "First date", type: "date" }), field({ name: "to", label: "Last date", type: "date" })];
    return add("Leave out dates", fields, (values) => ({ from: values.required("from"), to: values.required("to") }));
  }

  function addBooking() {
    const reference = field({ name: "reference", label: "Reference", hint: "As it stands in your export." });
    return add("Leave out a booking", reference, (values) => ({ reference: values.required("reference").trim() }));
  }

  async function takeBack(each) {
    const isDone = await formDialog("Learn from this again?", {
      content: h("p", `${inWords(each)}.`),
      submit: "Take back",
      busy: BUSY,
      onsubmit: () => feed.edit("DELETE", ["exclusions", each.id]),
    });
    if (isDone) toast("The forecast learns from it again.");
  }

  const note = "A closure or a one-off event says nothing about next year. Its bookings stay on the calendar.";
  return card({ title: "Left out of the forecast", note, aside: actions }, problems, body);
}
