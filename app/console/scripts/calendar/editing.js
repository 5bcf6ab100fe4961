// This module edits a range of dates. Its fields have the same names as those of PATCH /calendar.

import { amount, counted, percent } from "../format.js";
import { Problem, fieldProblem } from "../problem.js";
import { h } from "../ui/dom.js";
import { choice, choices, field, formDialog, numberField } from "../ui/forms.js";
import { toast } from "../ui/parts.js";
import { capitalized } from "../words.js";
import { askAboutClosedStays } from "./closed-stays.js";
import { WEEKDAYS, shortDate } from "./dates.js";

const CLOSURES = ["closed", "closed_to_arrival", "closed_to_departure"];
const SELLING = [
  ["", "As it is"],
  ["closed", "Closed"],
  ["open", "Open"],
];

const TIGHT_NIGHTS = [
  ["", "As it is"],
  ["open", "Keep every stay open"],
  ["protected", "Let bidprice close stays that pay too little"],
];

/** Open the dialog that edits these dates, and resolve to whether the edit was saved. */
export async function editDates(feed, year, range, type) {
  const isStays = year.kind === "stays";
  let [edit, saved] = [null, null];
  const isSaved = await formDialog(`Edit ${year.nouns.day}s`, {
    content: [
      whichFields(year, range, type),
      whatFields(year.nouns),
      h("div.fields.trio", field({ name: "closed", label: "Selling", options: SELLING }), isStays && dayRuleFields()),
      isStays && lengthFields(),
      field({ name: "note", label: "Note", hint: "Why, for whoever reads it later." }),
    ],
    submit: "Save",
    busy: "Saving…",
    async onsubmit(values) {
      edit = editIn(values, year);
      saved = await feed.edit("PATCH", ["calendar"], edit);
    },
  });
  if (!isSaved) return false;
  const closesStays = isStays && saved.closed_stays.length > 0;
  if (!closesStays || saved.oversold.length) toast(savedInWords(saved, year.nouns));
  if (closesStays) await askAboutClosedStays(feed, edit, saved);
  return true;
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
      numberField({ name: "base_rate", label: `Base ${rate}`, hint: "What you would charge yourself." }),
      numberField({ name: "demand_factor", label: "Demand, in %", hint: "150 for a concert, 70 for roadworks." }),
      numberField({
        name: "capacity",
        label: capitalized(`${nouns.unit}s`),
        hint: "All that can be sold, booked or not.",
      }),
    ),
  ];
}

function dayRuleFields() {
  return [
    field({ name: "closed_to_arrival", label: "Arrivals", options: SELLING }),
    field({ name: "closed_to_departure", label: "Departures", options: SELLING }),
  ];
}

function lengthFields() {
  const nights = (name, label, hint) => numberField({ name, label, hint, inputmode: "numeric" });
  return [
    h(
      "div.fields.pair",
      nights("min_stay", "Minimum stay", "In nights, for guests who arrive on these days. 1 lifts yours."),
      nights("max_stay", "Maximum stay", "In nights, for the same guests."),
    ),
    field({ name: "keep_stays_open", label: "When a night is tight", options: TIGHT_NIGHTS }),
  ];
}

function editIn(values, { hasTypes, nouns }) {
  const [weekdays, demand] = [values.ticked("weekdays"), values.percentage("demand_factor")];
  const each = (names, read) => Object.fromEntries(names.map((name) => [name, read(name)]));
  if (!weekdays.length) throw fieldProblem("weekdays", "choose at least one day of the week");
  const changes = {
    ...each(["floor", "ceiling", "rate", "base_rate"], (name) => values.number(name)),
    ...each(["capacity", "min_stay", "max_stay"], (name) => values.count(name)),
    ...each(CLOSURES, (name) => values.text(name) && values.text(name) === "closed"),
    keep_stays_open: values.text("keep_stays_open") && values.text("keep_stays_open") === "open",
    demand_factor: demand,
  };
  for (const name of ["min_stay", "max_stay"]) {
    if (changes[name] === 0) throw fieldProblem(name, "a stay has at least one night");
  }
  if (changes.min_stay > changes.max_stay) throw fieldProblem("min_stay", "this is more than the maximum stay");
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
export function editInWords(edit, nouns, money) {
  const { closed, rate, floor, ceiling, capacity, demand_factor: demand, min_stay: least, max_stay: most } = edit;
  const state = (isClosed) => (isClosed ? "closed" : "open");
  const parts = [
    closed != null && state(closed),
    edit.closed_to_arrival != null && `${state(edit.closed_to_arrival)} to arrival`,
    edit.closed_to_departure != null && `${state(edit.closed_to_departure)} to departure`,
    least != null && (least > 1 ? `minimum stay of ${least} nights` : "no minimum stay"),
    most != null && `maximum stay of ${counted(most, "night")}`,
    edit.base_rate != null && `base ${nouns.rate.toLowerCase()} of ${money.brief(edit.base_rate)}`,
    rate != null && `fixed at ${money.brief(rate)}`,
    floor != null && `at least ${money.brief(floor)}`,
    ceiling != null && `at most ${money.brief(ceiling)}`,
    capacity != null && `${amount(capacity)} ${nouns.unit}${capacity === 1 ? "" : "s"}`,
    demand != null && `demand at ${percent(demand)}`,
    edit.keep_stays_open != null && (edit.keep_stays_open ? "stays kept open" : "stays that pay too little may be closed"),
  ];
  return capitalized(parts.filter(Boolean).join(", "));
}
