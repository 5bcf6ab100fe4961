// This dialog opens a calendar for a hotel that has no bookings yet, and leads on to its rate sheet.

import { write } from "../api.js";
import { fieldProblem } from "../problem.js";
import { h } from "../ui/dom.js";
import { field, formDialog } from "../ui/forms.js";
import { sessionLink } from "../ui/parts.js";

export function startWithoutHistory() {
  return formDialog("Start from your rate sheet", {
    content: [
      h("p.muted", "You upload your own rates next. The calendar starts from them, and learns as you import bookings."),
      h(
        "div.fields.pair",
        field({ name: "id", label: "Name", hint: "Of this calendar." }),
        field({ name: "currency", label: "Currency", hint: "Such as EUR. Optional." }),
      ),
      field({
        name: "capacity",
        label: "Rooms",
        rows: 4,
        hint: "A line for each type, such as Double=12, or one number.",
      }),
    ],
    submit: "Open the calendar",
    busy: "Working…",
    async onsubmit(values) {
      values.required("capacity");
      const options = {
        no_history: true,
        id: values.text("id")?.trim(),
        currency: values.text("currency")?.trim().toUpperCase(),
        capacity: values.lines("capacity"),
        timezone: Intl.DateTimeFormat().resolvedOptions().timeZone,
      };
      const session = await write("POST", "imports", undefined, options).catch((error) => {
        throw error.code === "session_exists" ? fieldProblem("id", "that name is taken") : error;
      });
      location.hash = sessionLink(session.id, "rates");
    },
  });
}
