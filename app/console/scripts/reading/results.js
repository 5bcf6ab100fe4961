// This module shows how an export was understood: its first bookings, its totals, and the rows left out.

import { Money, NOTHING, counted, sentence, whole } from "../format.js";
import { h } from "../ui/dom.js";
import { card, message, tile } from "../ui/parts.js";
import { table } from "../ui/tables.js";

// The service gives this day for a booking whose export does not say when it was made.
const UNDATED = "1970-01-02";
const OUTCOMES = { stands: "Stands", cancelled: "Cancelled", no_show: "No-show", not_sold: "Not sold" };

const sum = (months, name) => months.reduce((total, month) => total + (month[name] ?? 0), 0);

export function summaryTiles({ report, months, currency }) {
  const span = months.length > 0 && `${months[0].month} to ${months.at(-1).month}`;
  const units = report.kind === "stays" ? counted(sum(months, "room_nights"), "room night") : counted(sum(months, "units"), "unit");
  return h(
    "dl.tiles",
    tile("Rows understood", whole(report.rows_used), `of ${whole(report.rows_read)} in the file`),
    tile("Bookings that stand", whole(sum(months, "bookings")), span),
    tile("Cancelled", whole(sum(months, "cancelled")), `and ${counted(sum(months, "no_shows"), "no-show")}`),
    tile("Revenue", new Money({ currency }).round(sum(months, "revenue")), `from ${units}`),
  );
}

export function bookingsCard({ first_bookings: bookings, report, currency }) {
  const isStays = report.kind === "stays";
  const money = new Money({ currency });
  const day = (text) => h("span.unbroken", text.slice(0, "2026-01-01".length));
  const ifAny = (name, column) => bookings.some((row) => row[name] != null) && { cell: (row) => row[name] ?? NOTHING, ...column };
  const columns = [
    { title: "Line", cell: (row) => whole(row.line) },
    ifAny("reference", { title: "Reference" }),
    { title: "Booked", cell: (row) => (row.booked_at.startsWith(UNDATED) ? "Unknown" : day(row.booked_at)) },
    { title: isStays ? "Arrival" : "For", cell: (row) => day(row.day) },
    ifAny("nights", { title: "Nights", numeric: true }),
    ifAny("item", { title: isStays ? "Room type" : "Product" }),
    { title: isStays ? "Rooms" : "Units", numeric: true, cell: (row) => whole(row.quantity) },
    { title: "Total", numeric: true, cell: (row) => money.format(row.total) },
    { title: "Outcome", cell: (row) => [OUTCOMES[row.outcome], row.cancelled_on && h("span.detail", row.cancelled_on)] },
    ifAny("segment", { title: "Segment" }),
  ];
  const keyOf = (row) => bookings.indexOf(row);
  return card({ title: "First bookings" }, table({ label: "First bookings", rows: bookings, keyOf, columns: columns.filter(Boolean) }));
}

export function monthsCard({ months, report, currency }) {
  const isStays = report.kind === "stays";
  const money = new Money({ currency });
  const count = (title, name) => ({ title, numeric: true, cell: (row) => whole(row[name]) });
  const amount = (title, name) => ({ title, numeric: true, cell: (row) => money.format(row[name]) });
  const columns = [
    { title: "Month", cell: (row) => row.month },
    count("Stand", "bookings"),
    count("Cancelled", "cancelled"),
    count("No-shows", "no_shows"),
    "sold" in report.columns && count("Not sold", "not_sold"),
    count(isStays ? "Rooms" : "Units", "units"),
    amount("Revenue", "revenue"),
    isStays && count("Room nights", "room_nights"),
    isStays && amount("Their revenue", "night_revenue"),
  ];
  const note = isStays && "By month of arrival. The last two columns count each night in the month that it falls in.";
  const settings = { label: "Totals by month", rows: months, keyOf: (row) => row.month, columns: columns.filter(Boolean) };
  return card({ title: "Totals by month", note }, table(settings));
}

export function leftOutTable({ left_out: leftOut }, label) {
  if (!leftOut.length) return h("p", "No row was left out.");
  const reason = ({ reason, example }) => [message(sentence(reason)), example && h("span.detail", `Such as ${example}`)];
  return table({
    label,
    rows: leftOut,
    keyOf: (row) => row.reason,
    columns: [
      { title: "Left out because", cell: reason },
      { title: "Rows", numeric: true, cell: (row) => whole(row.rows) },
      { title: "First line", numeric: true, cell: (row) => whole(row.first_line) },
    ],
  });
}
