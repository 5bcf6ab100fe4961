// From a booking history to a forecast. The fields are named as the options of POST /v1/forecasts.

import { compute } from "../api.js";
import { h } from "../ui/dom.js";
import { field, form, numberField } from "../ui/forms.js";
import { button, card, toast } from "../ui/parts.js";
import { MODES } from "../words.js";
import { forecastReview } from "./forecast-review.js";

const SINGLE_OPTIONS = "from to as_of currency timezone mode max_nights date_order decimal encoding sheet".split(" ");
const AUTOMATIC = ["", "As the file shows"];
const DATE_ORDERS = [AUTOMATIC, ["dmy", "Day, month, year"], ["mdy", "Month, day, year"], ["ymd", "Year, month, day"]];
const DECIMAL_MARKS = [AUTOMATIC, ["point", "Point: 1,234.50"], ["comma", "Comma: 1.234,50"]];
const SAMPLE = {
  file: "stays.csv",
  options: { from: "2027-06-07", to: "2027-06-20", as_of: "2026-12-01", capacity: "double=6\nsuite=2", currency: "EUR" },
};

export function forecastPage() {
  const review = h("div.stack");

  async function onsubmit(values) {
    review.replaceChildren();
    const files = new FormData();
    files.set("history", values.requiredFile("history"));
    if (values.file("network")) files.set("network", values.file("network"));
    for (const name of ["from", "to"]) values.required(name);
    const options = Object.fromEntries(SINGLE_OPTIONS.map((name) => [name, values.text(name)?.trim()]));
    const lists = { capacity: values.lines("capacity"), column: values.lines("column") };
    const result = await compute("forecasts", files, { ...options, ...lists });
    review.replaceChildren(...forecastReview(result, `sale-${options.from}`));
    review.querySelector("[tabindex]").focus();
    review.scrollIntoView();
  }

  const upload = form({
    content: [mainFields(), furtherFields()],
    submit: "Make the forecast",
    busy: "Reading the history…",
    actions: button("Fill in a sample", () => fillInSample(upload)),
    onsubmit,
  });
  // A forecast on the screen must be that of the options above it.
  upload.oninput = () => review.replaceChildren();
  const note = "Nothing is stored until you start the session.";
  const element = h("div.stack", h("h1", "Forecast from a history"), card({ title: "History", note }, upload), review);
  return { title: "Forecast", element };
}

function mainFields() {
  return h(
    "div.fields",
    field({
      name: "history",
      label: "History file",
      type: "file",
      hint: "CSV, TSV or xlsx. For stays: booked_at, arrival, nights or departure, and revenue or rate.",
    }),
    field({ name: "from", label: "First night", type: "date", hint: "Or the first day, if it is not of stays." }),
    field({ name: "to", label: "Last night", type: "date" }),
    field({ name: "capacity", label: "Capacity", rows: 2, hint: "120, or a line for each room type: suite=8" }),
    field({ name: "as_of", label: "As of", type: "date", hint: "Only earlier bookings count. Today if empty." }),
    field({ name: "currency", label: "Currency", hint: "Such as EUR. Optional." }),
  );
}

function furtherFields() {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return h(
    "details",
    h("summary", "More options: other networks, column names, date and number formats"),
    h(
      "div.fields",
      field({
        name: "network",
        label: "Network file",
        type: "file",
        hint: "Resources and products as JSON, for a history of booked_at, product and value.",
      }),
      field({ name: "mode", label: "Mode", options: [AUTOMATIC, ...Object.entries(MODES)] }),
      field({ name: "timezone", label: "Time zone", value: zone, hint: "Where the days begin and end." }),
      field({ name: "column", label: "Column names", rows: 2, hint: "A line for each: arrival=Check-in day" }),
      field({ name: "date_order", label: "Date order", options: DATE_ORDERS }),
      field({ name: "decimal", label: "Decimal mark", options: DECIMAL_MARKS }),
      numberField({ name: "max_nights", label: "Longest stay", hint: "In nights." }),
      field({ name: "encoding", label: "Encoding", hint: "Such as cp1252." }),
      field({ name: "sheet", label: "Sheet", hint: "Of a workbook with several." }),
    ),
  );
}

async function fillInSample(upload) {
  const response = await fetch(`console/${SAMPLE.file}`).catch(() => null);
  if (!response?.ok) return toast("The sample could not be fetched. Try again in a moment.");
  const transfer = new DataTransfer();
  transfer.items.add(new File([await response.blob()], SAMPLE.file));
  upload.elements.history.files = transfer.files;
  for (const [name, value] of Object.entries(SAMPLE.options)) upload.elements[name].value = value;
  upload.dispatchEvent(new Event("input"));
  toast("Filled in with two years of a made-up guesthouse.");
}
