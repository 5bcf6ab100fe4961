// This module edits a range of dates. Its fields have the same names as those of PATCH /calendar.

import { amount, counted, percent } from "../format.js";
import { Problem, fieldProblem } from "../problem.js";
import { h } from "../ui/dom.js";
import { choice, choices, field, formDialog, numberField } from "../ui/forms.js";
import { toast } from "../ui/parts.js";
import { capitalized } from "../words.js";
import { WEEKDAYS, shortDate } from "./dates.js";

const SELLING = [
  ["", "As it is"],
  ["closed", "Closed"],
  ["open", "Open"],
];

/** Open the dialog that edits these dates, and resolve to whether the edit was saved. */
export async function editDates(feed, year, range, type) {
  let saved = null;
  const isSaved = await formDialog(`Edit ${year.nouns.day}s`, {
    content: [whichFields(year, range, type), whatFields(year.nouns)],
    submit: "Save",
    busy: "Saving…",
    onsubmit: async (values) => (saved = await feed.edit("PATCH", ["calendar"], editIn(values, year))),
  });
  if (isSaved) toast(savedInWords(saved, year.nouns));
  return isSaved;
}

function whichFields({ nouns, types, hasTypes }, [from, to], type) {
  const weekday = (name) => choice({ name: "weekdays", value: name, label: capitalized(name), checked: true });
  const options = [["", nouns.all], ...types.map((each) => [each, each])];
  return [
    h(
      "div.fields.trio",
      field({ name: "from", label: `First ${nouns.day}`, type: "date", value: from }),
      field({ name: "to", label: `Last ${nouns.day}`, type: "date", value: to }),
      hasTypes && field({ name: "type", label: nouns.type, options, value: type ?? "" }),
    ),
    choices("On", h("div.chips", WEEKDAYS.map(weekday))),
  ];
}

function whatFields(nouns) {
  const rate = nouns.rate.toLowerCase();
  return [
    h("p.muted", "Fill in only what should change. It can be undone under Edits."),
    h(
      "div.fields.trio",
      numberField({ name: "floor", label: `Lowest ${rate}`, autofocus: true }),
      numberField({ name: "ceiling", label: `Highest ${rate}` }),
      numberField({ name: "rate", label: `Fixed ${rate}` }),
      numberField({ name: "demand_factor", label: "Demand, in %", hint: "150 for a concert, 70 for roadworks." }),
      numberField({
        name: "capacity",
        label: capitalized(`${nouns.unit}s`),
        hint: "All that can be sold, booked or not.",
      }),
      field({ name: "closed", label: "Selling", options: SELLING }),
    ),
    field({ name: "note", label: "Note", hint: "Why, for whoever reads it later." }),
  ];
}

function editIn(values, { hasTypes, nouns }) {
  const [weekdays, demand] = [values.ticked("weekdays"), values.number("demand_factor")];
  if (!weekdays.length) throw fieldProblem("weekdays", "choose at least one day of the week");
  const changes = {
    ...Object.fromEntries(["floor", "ceiling", "rate", "capacity"].map((name) => [name, values.number(name)])),
    demand_factor: demand && demand / 100,
    closed: values.text("closed") && values.text("closed") === "closed",
  };
  if (Object.values(changes).every((value) => value === undefined))
    throw new Problem({ detail: "fill in what should change" });
  if (changes.capacity !== undefined && hasTypes && !values.text("type")) {
    throw fieldProblem("type", `choose the one whose ${nouns.unit}s you are counting`);
  }
  return {
    from: values.required("from"),
    to: values.required("to"),
    type: values.text("type"),
    weekdays: weekdays.length < WEEKDAYS.length ? weekdays : undefined,
    note: values.text("note")?.trim() || undefined,
    ...changes,
  };
}

function savedInWords({ oversold = [] }, nouns) {
  if (!oversold.length) return "Saved. The calendar follows in a moment.";
  const dates = new Set(oversold.map(({ date }) => date));
  return `Saved. More is now booked than there are ${nouns.unit}s on ${counted(dates.size, nouns.day)}, first on ${shortDate(oversold[0].date)}.`;
}

/** Describe what an edit changes, without the dates that it applies to. */
export function editInWords({ closed, rate, floor, ceiling, capacity, demand_factor: demand }, nouns, money) {
  const parts = [
    closed != null && (closed ? "closed" : "open"),
    rate != null && `fixed at ${money.brief(rate)}`,
    floor != null && `at least ${money.brief(floor)}`,
    ceiling != null && `at most ${money.brief(ceiling)}`,
    capacity != null && `${amount(capacity)} ${nouns.unit}${capacity === 1 ? "" : "s"}`,
    demand != null && `demand at ${percent(demand)}`,
  ];
  return capitalized(parts.filter(Boolean).join(", "));
}
