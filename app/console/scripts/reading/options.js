// This module keeps the options for reading an export in a form's fields, named as in POST /v1/inspections.

import { field } from "../ui/forms.js";

const AUTOMATIC = ["", "As the file shows"];

/** Holds the values and their labels for each option that has only a few. */
export const CHOICES = {
  date_order: [["dmy", "Day, month, year"], ["mdy", "Month, day, year"], ["ymd", "Year, month, day"]],
  decimal: [["point", "Point: 1,234.50"], ["comma", "Comma: 1.234,50"]],
  amount_per: [
    ["row", "The whole row: all its rooms and nights"],
    ["unit_night", "One room for one night"],
    ["unit", "One room or seat, for the whole stay"],
    ["night", "One night of all the row's rooms"],
    ["booking", "The whole booking, on each of its rows"],
  ],
  repeats: [
    ["units", "Its rooms or seats"],
    ["nights", "Its nights"],
    ["versions", "Versions of it, of which the last counts"],
    ["extras", "The stay and its extras"],
    ["instalments", "Instalments of its price"],
  ],
};
const LISTS = ["column", "where", "group", "status"];
const SINGLES = ["timezone", "encoding", "sheet", ...Object.keys(CHOICES)];

export const OPTION_NAMES = [...LISTS, ...SINGLES];

export function readingFields() {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const choose = (name, label) => field({ name, label, options: [AUTOMATIC, ...CHOICES[name]] });
  return [
    field({ name: "timezone", label: "Time zone", value: zone, hint: "Where the days begin and end." }),
    choose("date_order", "Date order"),
    choose("decimal", "Decimal mark"),
    choose("amount_per", "Amount per"),
    choose("repeats", "Repeated references"),
    field({ name: "encoding", label: "Encoding", hint: "Such as cp1252." }),
    field({ name: "sheet", label: "Sheet", hint: "Of a workbook with several." }),
    field({ name: "column", label: "Column names", rows: 2, hint: "A line for each: product={From}-{To}" }),
    field({ name: "where", label: "Only rows where", rows: 2, hint: "A line for each: Hotel=Seaside" }),
    field({ name: "group", label: "Groups", rows: 2, hint: "A line for each: standard=Double,Twin" }),
    field({ name: "status", label: "Meanings of statuses", rows: 2, hint: "A line for each: Option=stands" }),
  ];
}

export function linesOf(form, name) {
  return form.elements[name].value.split("\n").map((line) => line.trim()).filter(Boolean);
}

export function readingOptions(form) {
  return Object.fromEntries([
    ...LISTS.map((name) => [name, linesOf(form, name)]),
    ...SINGLES.map((name) => [name, form.elements[name].value.trim()]),
  ]);
}

export function uploadOf(form) {
  const files = new FormData();
  for (const name of ["history", "network"]) {
    const [file] = form.elements[name]?.files ?? [];
    if (file) files.set(name, file);
  }
  return files;
}

/** Change an option as if the user had changed it. */
export function setOption(form, name, value) {
  form.elements[name].value = value;
  for (const type of ["input", "change"]) form.elements[name].dispatchEvent(new Event(type, { bubbles: true }));
}

/** Add `line` to an option that is a list, and remove the lines for which `replaces` returns true. */
export function setLine(form, name, line, replaces) {
  setOption(form, name, [...linesOf(form, name).filter((each) => !replaces(each)), line].filter(Boolean).join("\n"));
}

/** Clear the options, because those chosen for one file do not hold for the next. */
export function forgetOptions(form) {
  for (const name of OPTION_NAMES) if (name !== "timezone") form.elements[name].value = "";
}
