// This module builds the drop-downs that correct a wrong guess. Each sets an option, and the file is read again.

import { counted } from "../format.js";
import { h } from "../ui/dom.js";
import { field } from "../ui/forms.js";
import { message, notice } from "../ui/parts.js";
import { CHOICES, linesOf, setLine, setOption } from "./options.js";

const AMOUNTS = ["price", "revenue", "value", "rate"];
const FATES = [["stands", "Stands"], ["cancelled", "Cancelled"], ["no_show", "No-show"], ["ignore", "Not a booking"]];
const OF_ANY = {
  main: { price: "Price", quantity: "Number of rooms or seats", cancelled: "Status, or cancelled", reference: "Reference" },
  further: {
    cancelled_at: "Day of cancellation",
    status: "Second status",
    status_at: "Day of the status",
    no_show: "No-show",
    sold: "Offer was bought",
    segment: "Segment or channel",
    terms: "Refund terms",
    unit: "Room or seat number",
    line_type: "Kind of line",
    modified_at: "Last changed",
    property: "Property",
    currency: "Currency code",
  },
};
const COLUMNS = {
  stays: {
    main: { booked_at: "Booked on", arrival: "Arrival", departure: "Departure", nights: "Nights", room_type: "Room type" },
    further: {
      lead_time: "Days booked ahead",
      arrival_year: "Year of arrival",
      arrival_month: "Month of arrival",
      arrival_day: "Day of the month",
      weekend_nights: "Weekend nights",
      week_nights: "Week nights",
      last_night: "Final night",
      stay_date: "The row's night",
      room_nights: "Rooms times nights",
    },
  },
  sales: { main: { booked_at: "Booked on", departure: "Day of use", product: "Product" }, further: { arrival: "Arrival" } },
};
const LONGEST_EXAMPLE = 24;

const nameIn = (line) => line.slice(0, line.indexOf("=")).trim();
const afterName = (line) => line.slice(line.indexOf("=") + 1).trim();

/** Return a drop-down without a name, so that it is not among the form's values. */
function select(mends, settings, onchoose) {
  return field({ ...settings, "data-mends": mends, onchange: ({ target }) => onchoose(target.value) });
}

function group(title, fields) {
  return fields.length > 0 && [h("h3", title), h("div.fields.narrow", fields)];
}

export function refusalNotice(form, { message: text, option, choices }) {
  const labels = new Map(CHOICES[option] ?? []);
  const options = [["", "Choose…"], ...choices.map((choice) => [choice, labels.get(choice) ?? inWords(option, choice)])];
  const settle = (choice) =>
    form.elements[option].type === "textarea"
      ? setLine(form, option, choice, (line) => nameIn(line) === nameIn(choice))
      : setOption(form, option, choice);
  const canSettle = choices.length > 0 && option !== "status" && form.elements[option];
  const answer = canSettle && select("refusal", { label: "Which is it?", options }, settle);
  return notice("bad", h("div.stack", { role: "alert" }, message(text), answer && h("div.fields", answer)));
}

function inWords(option, choice) {
  return option === "where" ? `${nameIn(choice)} is ${afterName(choice)}` : afterName(choice) || "No such column";
}

export function mendingFields(form, inspection, properties) {
  const { report } = inspection;
  const own = COLUMNS[report.kind ?? "stays"];
  const further = Object.entries({ ...own.further, ...OF_ANY.further });
  const main = [...Object.entries({ ...own.main, ...OF_ANY.main }), ...further.filter(([name]) => name in report.columns)];
  const columnFields = (entries) => entries.map(([name, label]) => columnField(form, inspection, name, label));
  return [
    h("div.fields.narrow", columnFields(main)),
    h(
      "details",
      h("summary", "Other columns that can be read"),
      h("div.fields.narrow", columnFields(further.filter(([name]) => !(name in report.columns)))),
    ),
    group("Rows", [
      rowsField(form, inspection, properties),
      choiceField(form, "amount_per", "The price is for", report.amount_per),
      report.repeats && choiceField(form, "repeats", "Rows with one reference are", report.repeats),
    ].filter(Boolean)),
    group("Statuses", statusFields(form, inspection)),
    group(report.kind === "stays" ? "Room types" : "Products", groupFields(form, inspection)),
  ];
}

function columnField(form, { headers, report }, name, label) {
  const names = name === "price" ? AMOUNTS : [name];
  const value = names.map((each) => report.columns[each]).find(Boolean) ?? "";
  const options = [["", "None"], ...headers.map(({ header, example }) => [header, withExample(header, example)])];
  if (!options.some(([header]) => header === value)) options.push([value, value]);
  // A header can be read as only one column, so any earlier choice of the same header is removed.
  const choose = (header) =>
    setLine(form, "column", `${name}=${header}`, (line) => names.includes(nameIn(line)) || (header && afterName(line) === header));
  return select(`column ${name}`, { label, options, value }, choose);
}

function withExample(header, example) {
  if (!example) return header;
  return `${header} · ${example.length > LONGEST_EXAMPLE ? `${example.slice(0, LONGEST_EXAMPLE)}…` : example}`;
}

function choiceField(form, name, label, guess) {
  const value = form.elements[name].value || guess || "";
  const options = [...(value ? [] : [["", "As the file shows"]]), ...CHOICES[name]];
  return select(name, { label, options, value }, (choice) => setOption(form, name, choice));
}

function rowsField(form, { headers }, properties) {
  const value = linesOf(form, "where").join("\n");
  const few = headers.filter(({ values }) => values.length > 1);
  const conditions = new Set([...properties, ...few.flatMap(({ header, values }) => values.map((each) => `${header}=${each}`))]);
  const options = [["", "All"], ...[...conditions].map((each) => [each, inWords("where", each)])];
  if (value && !conditions.has(value)) options.push([value, value.replaceAll("\n", "; ")]);
  return select("where", { label: "Rows to read", options, value }, (choice) => setOption(form, "where", choice));
}

function statusFields(form, { report, refusal }) {
  const unknown = refusal?.option === "status" ? refusal.choices.map((choice) => [choice.slice(0, -1), ""]) : [];
  return [...unknown, ...Object.entries(report.statuses)].map(([word, value]) => {
    const options = value ? FATES : [["", "Choose…"], ...FATES];
    const choose = (fate) => setLine(form, "status", `${word}=${fate}`, (line) => line.slice(0, line.lastIndexOf("=")) === word);
    return select(`status ${word}`, { label: `“${word}”`, options, value, "aria-invalid": !value && "true" }, choose);
  });
}

function groupFields(form, { items }) {
  if (items.length < 2) return [];
  const targets = new Set(items.flatMap(({ name, group: target }) => [name, target ?? name]));
  return items.map(({ name, bookings, group: target }) => {
    const others = [...targets].filter((each) => each !== name);
    const options = [["", "Itself"], ...others.map((each) => [each, each])];
    const choose = (chosen) => setLine(form, "group", chosen && `${chosen}=${name}`, (line) => afterName(line) === name);
    const settings = { label: `“${name}” counts as`, hint: counted(bookings, "booking"), options, value: target ?? "" };
    return select(`group ${name}`, settings, choose);
  });
}
