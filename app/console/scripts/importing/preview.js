// This module shows what a later export would change, and any doubts about it.

import { mediumDate } from "../calendar/dates.js";
import { counted, whole } from "../format.js";
import { leftOutTable } from "../reading/results.js";
import { h } from "../ui/dom.js";
import { form, formDialog } from "../ui/forms.js";
import { badge, button, card, notice, tile } from "../ui/parts.js";
import { ListTable } from "../ui/tables.js";

const TONES = { new: "good", changed: "info", cancelled: "bad", no_show: "bad", absent: "warn", outdated: "plain" };

/** Build the card. `inWords` formats a message of the service, and `onapply` is told whether to force the import. */
export function previewCard(found, { money, inWords, onapply, isReplay }) {
  const { report, doubts, outdated, exported_on: exportedOn } = found;
  const isNews = found.new + found.changed + found.cancelled + found.no_shows + found.remembered > 0;
  const made = exportedOn ? `, up to ${mediumDate(exportedOn)}` : "";
  const folded = (summary, content) => h("details", h("summary", summary), content);
  const rows = [...found.differences, ...found.outdated_differences.map((row) => ({ ...row, isOutdated: true }))];

  function action() {
    if (doubts.length) return h("div.actions", button("Import it anyway", () => confirmForce(found, onapply)));
    if (isNews || isReplay) {
      return form({ submit: "Apply", busy: "Applying, and forecasting again…", onsubmit: () => onapply(null) });
    }
    const older = `Nothing would change. For ${counted(outdated, "booking")} the file differs, but we have later news.`;
    return notice("info", outdated ? older : "There is nothing new in this file.");
  }

  return card(
    {
      title: doubts.length ? "This file looks wrong" : "What it would change",
      note: `${whole(report.rows_used)} of ${counted(report.rows_read, "row")} understood${made}.`,
    },
    doubts.map((doubt) => h("div.notice.bad", { role: "alert" }, inWords(doubt.detail))),
    h(
      "dl.tiles",
      { role: "status" },
      tile("New", whole(found.new)),
      tile("Changed", whole(found.changed)),
      tile("Cancelled", whole(found.cancelled), found.no_shows > 0 && `and ${counted(found.no_shows, "no-show")}`),
      tile("As before", whole(found.unchanged)),
      outdated > 0 && tile("Outdated", whole(outdated), "ignored, as we have later news"),
    ),
    // Beside a doubt, advice on how to go on with the file would mislead.
    !doubts.length && report.warnings.map((warning) => notice("warn", inWords(warning))),
    action(),
    rows.length > 0 &&
      folded(`The bookings (${whole(rows.length + found.unlisted)})`, [
        differencesTable(rows, money),
        found.unlisted > 0 && h("p.muted", `The last ${whole(found.unlisted)} are not listed.`),
      ]),
    report.left_out.length > 0 && folded("Rows left out", leftOutTable(report, "Rows left out")),
  );
}

function confirmForce(found, onapply) {
  const effects = `record ${counted(found.new, "booking")}, change ${whole(found.changed)}`;
  return formDialog("Import a file that looks wrong?", {
    content: h(
      "p",
      `It will ${effects} and cancel ${whole(found.cancelled + found.no_shows)}. You can undo it under Earlier imports.`,
    ),
    submit: "Import it",
    busy: "Applying, and forecasting again…",
    tone: "danger",
    onsubmit: () => onapply(true),
  });
}

function differencesTable(rows, money) {
  const kindOf = (row) => (row.isOutdated ? "outdated" : row.change);
  const beside = (row, format) => {
    const [now, was] = [format(row), row.previous && format(row.previous)];
    return [now, was && was !== now && h("span.detail", `was ${was}`)];
  };
  const said = (row) => row.isOutdated && h("span.detail", `The file says ${row.change.replace("_", "-")}`);
  const columns = [
    { title: "Reference", cell: (row) => row.reference ?? row.query ?? "None" },
    { title: "Change", cell: (row) => [badge(TONES[kindOf(row)], kindOf(row)), said(row)] },
    { title: "Booking", wide: true, cell: (row) => beside(row, bookingInWords) },
    { title: "Total", numeric: true, cell: (row) => beside(row, ({ total }) => money.format(total)) },
  ];
  const list = new ListTable({ noun: "bookings", columns });
  // The search looks in a row's id.
  list.update(rows.map((row) => ({ ...row, id: [row.reference, row.query, kindOf(row), row.product].join(" ") })));
  return list.element;
}

/** Describe a booking from its product's id, which is TYPE_DATE_NIGHTSn without the parts that do not apply. */
export function bookingInWords({ product, quantity }) {
  const [, type, date, nights] = product.match(/^(?:(.+)_)?(\d{4}-\d\d-\d\d)(?:_(\d+)n)?$/) ?? [];
  const parts = date ? [type, mediumDate(date), nights && counted(Number(nights), "night")] : [product];
  return (quantity > 1 ? `${whole(quantity)} × ` : "") + parts.filter(Boolean).join(", ");
}
