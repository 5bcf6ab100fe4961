// This page makes a forecast from a booking history. Its fields are named after the options of POST /v1/forecasts.

import { compute } from "../api.js";
import { readingFields, readingOptions, uploadOf } from "../reading/options.js";
import { readingView } from "../reading/view.js";
import { h } from "../ui/dom.js";
import { field, form, numberField } from "../ui/forms.js";
import { button, card, toast } from "../ui/parts.js";
import { MODES } from "../words.js";
import { forecastReview } from "./forecast-review.js";

const SINGLE_OPTIONS = "from to as_of currency mode max_nights".split(" ");
const AUTOMATIC = ["", "As the file shows"];
const SAMPLE = {
  file: "stays.csv",
  options: { from: "2027-06-07", to: "2027-06-20", as_of: "2026-12-01", capacity: "double=6\nsuite=2", currency: "EUR" },
};

export function forecastPage() {
  const review = h("div.stack");

  async function onsubmit(values) {
    review.replaceChildren();
    values.requiredFile("history");
    for (const name of ["from", "to"]) values.required(name);
    const options = Object.fromEntries(SINGLE_OPTIONS.map((name) => [name, values.text(name)?.trim()]));
    const parameters = { ...options, capacity: values.lines("capacity"), ...readingOptions(upload) };
    const result = await compute("forecasts", uploadOf(upload), parameters);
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
  // The forecast is cleared when an option changes, so that it always matches the options above it.
  upload.oninput = () => review.replaceChildren();
  const note = "Nothing is stored until you start the session.";
  const history = card({ title: "History", note }, upload);
  const element = h("div.stack", h("h1", "Forecast from a history"), history, review, readingView(upload));
  return { title: "Forecast", element };
}

function mainFields() {
  return h(
    "div.fields",
    field({
      name: "history",
      label: "History file",
      type: "file",
      hint: "Your system's own export, as CSV or a workbook. How it is read shows below.",
    }),
    field({ name: "from", label: "First night", type: "date", hint: "Or the first day, if it is not of stays." }),
    field({ name: "to", label: "Last night", type: "date" }),
    field({ name: "capacity", label: "Capacity", rows: 2, hint: "120, or a line for each room type: suite=8" }),
    field({ name: "as_of", label: "As of", type: "date", hint: "Only earlier bookings count. Today if empty." }),
    field({ name: "currency", label: "Currency", hint: "Such as EUR. Optional." }),
  );
}

function furtherFields() {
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
      numberField({ name: "max_nights", label: "Longest stay", hint: "In nights." }),
      readingFields(),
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
  for (const name of ["input", "change"]) upload.elements.history.dispatchEvent(new Event(name, { bubbles: true }));
  toast("Filled in with two years of a made-up guesthouse.");
}
