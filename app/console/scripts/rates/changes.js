// This module says how a publication's rates differ from those that were on sale.

import { mediumDate, shortDate } from "../calendar/dates.js";
import { NOTHING, signedPercent, whole } from "../format.js";
import { h } from "../ui/dom.js";
import { tile } from "../ui/parts.js";
import { ListTable } from "../ui/tables.js";

const moveOf = ({ rate, previous }) => (previous ? rate / previous - 1 : 0);

export function countsInWords(counts) {
  const parts = ["new", "raised", "lowered"].filter((name) => counts[name]);
  return parts.map((name) => `${whole(counts[name])} ${name}`).join(", ") || "No change";
}

export function countTiles({ counts, from, to }) {
  return [
    tile("Raised", whole(counts.raised), mediumDate(from, to)),
    tile("Lowered", whole(counts.lowered), `${whole(counts.unchanged)} stay as they are`),
    tile("New", whole(counts.new), "not published before"),
    tile(
      "Mean change",
      counts.mean_change === null ? NOTHING : signedPercent(counts.mean_change),
      "of the rates on sale",
    ),
  ];
}

/** Build a table of changed rates, with the largest changes first. Return {element, update}. */
export function changeTable(feed, { hasTypes, nouns }) {
  const money = (title, name) => ({
    title,
    numeric: true,
    cell: (row) => feed.money.format(row[name]),
    sortBy: (row) => row[name] ?? 0,
  });
  const columns = [
    { title: "Date", cell: (row) => `${shortDate(row.date)} ${row.date.slice(0, 4)}`, sortBy: (row) => row.date },
    hasTypes && { title: nouns.type, cell: (row) => row.type, sortBy: (row) => row.type },
    money("Base rate", "base_rate"),
    money("On sale", "previous"),
    money("To publish", "rate"),
    {
      title: "Change",
      numeric: true,
      cell: (row) => (row.previous ? signedPercent(moveOf(row)) : "New"),
      sortBy: moveOf,
    },
    { title: "Random step", numeric: true, cell: (row) => (row.step ? signedPercent(row.step, 0) : NOTHING) },
  ];
  const list = new ListTable({ noun: "changed rates", columns: columns.filter(Boolean), pageSize: 10 });
  const element = h("div", list.element);

  function update(changes) {
    // A row's id is what the search looks in.
    const rows = changes.map((row) => ({ ...row, id: `${row.date} ${mediumDate(row.date)} ${row.type ?? ""}` }));
    element.hidden = !rows.length;
    list.update(rows.sort((a, b) => Math.abs(moveOf(b)) - Math.abs(moveOf(a))));
  }

  return { element, update };
}
