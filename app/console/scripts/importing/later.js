// This module handles the daily import: the user drops today's export, sees what it would change, and applies it.

import { compute } from "../api.js";
import { addDays, mediumDate, today } from "../calendar/dates.js";
import { isExample, madeUpExport } from "../examples.js";
import { counted, whole } from "../format.js";
import { leftOutTable } from "../reading/results.js";
import { adminsOnly } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { choice, field, form } from "../ui/forms.js";
import { badge, button, card, message, notice, sessionLink, tile, toast } from "../ui/parts.js";
import { empty, errorNotice } from "../ui/states.js";
import { table } from "../ui/tables.js";
import { dropField, putFile } from "./drop.js";

const CHANGES = { new: "good", changed: "info", cancelled: "bad", no_show: "bad", absent: "warn" };
const REPLAY_STEP_DAYS = 7;

export function laterImportTab(feed) {
  const isReplay = feed.session.rolling.replay;
  const outcome = h("div.stack");
  const hint = "It is read as the first one was. Nothing changes until you have seen what would.";
  const complete = choice({
    name: "complete",
    label: "This file lists every booking that stands",
    hint: "Those that it lacks are then cancelled.",
  });
  const nextStop = () => addDays(feed.session.rolling.as_of, REPLAY_STEP_DAYS);
  const moveOn = field({ name: "as_of", label: "Move the replay on to", type: "date", value: nextStop() });
  const upload = h(
    "form.stack",
    dropField("Drop today's export here, or choose it", hint),
    isReplay && h("div.fields.narrow", moveOn),
    complete,
  );
  const { elements } = upload;
  let latest = 0;

  async function preview() {
    const attempt = ++latest;
    const [file] = elements.history.files;
    if (!file) return outcome.replaceChildren();
    const files = new FormData();
    files.set("history", file);
    const options = { as_of: elements.as_of?.value, complete: elements.complete.checked || null };
    outcome.replaceChildren(h("div.card", { role: "status" }, empty("Comparing it with the bookings here…")));
    const shown = await compute(feed.path("imports"), files, { ...options, preview: true }).then((found) => {
      if (found.absent) complete.hidden = false;
      return previewCard(found, feed.money, () => apply(files, options), isReplay);
    }, errorNotice);
    if (attempt === latest) outcome.replaceChildren(shown);
  }

  async function apply(files, options) {
    const done = await feed.edit("POST", ["imports"], files, options);
    // A refresh makes the rates learn from the import at once, and not only after midnight.
    await feed.edit("POST", ["refresh"], { as_of: options.as_of || undefined });
    upload.reset();
    if (isReplay) elements.as_of.value = nextStop();
    complete.hidden = true;
    outcome.replaceChildren();
    location.hash = sessionLink(feed.id, "calendar");
    toast(`Imported: ${whole(done.new)} new, ${whole(done.changed)} changed, ${whole(done.cancelled)} cancelled.`);
  }

  const useMadeUp = () =>
    madeUpExport(today()).then(
      (file) => putFile(elements.history, file),
      (error) => patch(outcome, errorNotice(error)),
    );
  complete.hidden = true;
  upload.onchange = preview;
  upload.onsubmit = (event) => event.preventDefault();
  const note =
    "New, changed and cancelled bookings are matched by their reference. The same file twice changes nothing.";
  const aside = isExample(feed.session) && button("Use the made-up hotel's", useMadeUp);
  const { problems } = feed.follow(async () => {
    if (!feed.isOpen) upload.replaceChildren(empty("The sale is closed."));
  });
  return h(
    "div.stack",
    problems,
    adminsOnly("Importing an export", card({ title: "Import an export", note, aside }, upload), outcome),
  );
}

function previewCard(found, money, onsubmit, isReplay) {
  const { report, differences, exported_on: exportedOn } = found;
  const isNews = found.new + found.changed + found.cancelled + found.no_shows + found.remembered > 0;
  const made = exportedOn ? `, up to ${mediumDate(exportedOn)}` : "";
  const columns = [
    { title: "Reference", cell: (row) => row.reference ?? row.query ?? "None" },
    { title: "Change", cell: (row) => badge(CHANGES[row.change], row.change) },
    { title: "Booking", wide: true, cell: bookingInWords },
    { title: "Total", numeric: true, cell: (row) => money.format(row.total) },
  ];
  const folded = (summary, content) => h("details", h("summary", summary), content);
  return card(
    {
      title: "What it would change",
      note: `${whole(report.rows_used)} of ${counted(report.rows_read, "row")} understood${made}.`,
    },
    h(
      "dl.tiles",
      { role: "status" },
      tile("New", whole(found.new)),
      tile("Changed", whole(found.changed)),
      tile("Cancelled", whole(found.cancelled), found.no_shows > 0 && `and ${counted(found.no_shows, "no-show")}`),
      tile("As before", whole(found.unchanged)),
    ),
    report.warnings.map((warning) => notice("warn", message(warning))),
    isNews || isReplay
      ? form({ submit: "Apply", busy: "Applying, and forecasting again…", onsubmit })
      : notice("info", "There is nothing new in this file."),
    differences.length > 0 &&
      folded(
        "The bookings",
        table({ label: "Differences", rows: differences, keyOf: (row) => differences.indexOf(row), columns }),
      ),
    report.left_out.length > 0 && folded("Rows left out", leftOutTable(report, "Rows left out")),
  );
}

/** Describe a booking from its product's id, which is TYPE_DATE_NIGHTSn without the parts that do not apply. */
function bookingInWords({ product, quantity }) {
  const [, type, date, nights] = product.match(/^(?:(.+)_)?(\d{4}-\d\d-\d\d)(?:_(\d+)n)?$/) ?? [];
  const parts = date ? [type, mediumDate(date), nights && counted(Number(nights), "night")] : [product];
  return (quantity > 1 ? `${whole(quantity)} × ` : "") + parts.filter(Boolean).join(", ");
}
