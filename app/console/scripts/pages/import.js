// This page opens a calendar from an export. Its fields are named after the options of POST /v1/imports.

import { write } from "../api.js";
import { mediumDate, today } from "../calendar/dates.js";
import { NOUNS } from "../calendar/wording.js";
import { madeUpExport } from "../examples.js";
import { QUESTION, backtestView } from "../importing/backtest.js";
import { dropField, putFile } from "../importing/drop.js";
import { proposedReplay } from "../importing/replay.js";
import { roomsFields } from "../importing/rooms.js";
import { warnOnArrival } from "../importing/warnings.js";
import { fieldProblem } from "../problem.js";
import { startWithoutHistory } from "../rates/new-hotel.js";
import { REHEARSAL, REHEARSED_MARKETS } from "../rates/rehearsal.js";
import { readingFields, readingOptions, uploadOf } from "../reading/options.js";
import { readingView } from "../reading/view.js";
import { adminsOnly } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { field, form, numberField } from "../ui/forms.js";
import { button, card, notice, sessionLink, toast } from "../ui/parts.js";

// These fields concern only the calendar that is opened, and not the backtest.
const OPENING = ["id", "as_of", "days_ahead"];

export function importPage(signal) {
  const backtest = backtestView(signal);
  const [rooms, remarks] = [roomsFields(backtest.markOutdated), h("div.stack")];
  const reading = h("div.stack.folded");
  const unfold = button("", () => fold(!reading.classList.contains("folded")));
  const selling = card({ title: "What you sell" }, rooms.element, remarks, saleFields(), overbookingFields());
  let inspected = null;

  const upload = form({
    content: [fileCard(useMadeUp), reading, selling, furtherFields()],
    submit: "Open the calendar",
    busy: "Working…",
    actions: [
      h("button", { type: "submit", name: "backtest", value: "replay" }, QUESTION),
      h("button", { type: "submit", name: "backtest", value: "market" }, REHEARSAL),
    ],
    onsubmit,
  });
  const { elements } = upload;
  reading.append(readingView(upload, onread), h("div", unfold));
  upload.addEventListener("input", ({ target }) => {
    if (!OPENING.includes(target.name)) backtest.markOutdated();
    if (target !== elements.history) return;
    backtest.clear();
    rooms.forget();
    inspected = null;
    elements.id.value = target.files[0]?.name.split(".")[0] ?? "";
    arrange(false);
  });

  function fold(isFolded) {
    reading.classList.toggle("folded", isFolded);
    unfold.textContent = isFolded ? "Check the columns, first bookings and totals" : "Hide the columns and totals";
    unfold.ariaExpanded = String(!isFolded);
  }

  function arrange(isRead) {
    for (const part of [selling, unfold, upload.lastElementChild]) part.hidden = !isRead;
  }

  /** Update the form after the file has been read. `inspection` is null if it could not be read at all. */
  function onread(inspection) {
    const isRead = Boolean(inspection && !inspection.refusal);
    arrange(isRead);
    if (!isRead) return fold(false);
    const replay = proposedReplay(inspection);
    if (inspection.last_booked_on !== inspected?.last_booked_on) {
      for (const name of ["as_of", "days_ahead"]) elements[name].value = replay?.[name] ?? "";
    }
    elements.currency.value = inspection.currency ?? elements.currency.value;
    inspected = inspection;
    rooms.show(inspection);
    const needsNetwork = inspection.report.kind !== "stays" && !elements.network.files.length;
    patch(remarks, replay && replayNotice(inspection, replay), needsNetwork && networkNotice());
    if (needsNetwork) elements.network.closest("details").open = true;
  }

  async function useMadeUp() {
    const file = await madeUpExport(today()).catch((error) => void toast(error.message));
    if (!file) return;
    putFile(elements.history, file);
    elements.currency.value = "EUR";
  }

  async function onsubmit(values) {
    values.requiredFile("history");
    const options = { ...readingOptions(upload), ...rooms.read(values), ...saleIn(values) };
    if (values.text("backtest") === "market") options.market = REHEARSED_MARKETS;
    if (values.text("backtest")) {
      return backtest.run(uploadOf(upload), options, NOUNS[inspected.report.kind === "stays" ? "stays" : "departures"]);
    }
    const opening = {
      id: values.text("id")?.trim(),
      as_of: values.text("as_of"),
      days_ahead: values.number("days_ahead"),
    };
    const session = await write("POST", "imports", uploadOf(upload), { ...options, ...opening }).catch(atName);
    warnOnArrival(
      session,
      session.report.warnings.filter((warning) => !inspected.report.warnings.includes(warning)),
    );
    location.hash = sessionLink(session.id);
  }

  fold(true);
  arrange(false);
  const content = adminsOnly("Importing an export", upload, backtest.element);
  return { title: "Import", element: h("div.stack", h("h1", "From your export to a calendar"), content) };
}

function atName(error) {
  throw error.code === "session_exists"
    ? fieldProblem("id", "that name is taken; a later export goes in that session's own Import tab")
    : error;
}

function saleIn(values) {
  return {
    currency: values.text("currency")?.trim().toUpperCase(),
    max_nights: values.number("max_nights"),
    overbooking_limit: values.percentage("overbooking_limit"),
    oversale_cost: values.number("oversale_cost"),
  };
}

function fileCard(useMadeUp) {
  const note =
    "Every reservation of the last year or two, with those to come and the cancelled ones. The file is not kept.";
  const aside = h("div.actions", button("Use a made-up hotel's", useMadeUp), button("I have no bookings yet", startWithoutHistory));
  return card(
    { title: "Your export", note, aside },
    dropField("Drop the file here, or choose it", "CSV or a workbook, just as your reservation system makes it."),
  );
}

function saleFields() {
  return h(
    "div.fields.narrow",
    field({ name: "id", label: "Name", hint: "Of this calendar." }),
    field({ name: "currency", label: "Currency", hint: "Such as EUR. Optional." }),
    field({ name: "as_of", label: "Replay as of", type: "date", hint: "Empty for a calendar that starts today." }),
    numberField({ name: "days_ahead", label: "Days on sale", hint: "365 if empty." }),
  );
}

function overbookingFields() {
  return h(
    "details",
    h("summary", "Overbook, to make up for cancellations"),
    h(
      "div.fields.narrow",
      numberField({
        name: "overbooking_limit",
        label: "Overbook by at most, in %",
        hint: "Such as 10. It is never exceeded.",
      }),
      numberField({
        name: "oversale_cost",
        label: "Cost of turning a guest away",
        hint: "For one night: another hotel, a taxi, goodwill.",
      }),
    ),
  );
}

function furtherFields() {
  return h(
    "details",
    h("summary", "More options: the longest stay, other networks, date and number formats"),
    h(
      "div.fields",
      numberField({ name: "max_nights", label: "Longest stay", hint: "In nights; 28 if empty." }),
      field({
        name: "network",
        label: "Network file",
        type: "file",
        hint: "Legs and products as JSON, for an export of tickets.",
      }),
      readingFields(),
    ),
  );
}

function replayNotice({ last_booked_on: lastBooked }, { as_of: asOf }) {
  return notice(
    "info",
    `The last booking in this file was made on ${mediumDate(lastBooked)}, so it cannot say what is booked today. `,
    `We propose a replay: the calendar as it would have stood on ${mediumDate(asOf)}.`,
  );
}

function networkNotice() {
  return notice(
    "info",
    "This file is not of stays. Under More options, add a network file that says which legs each product uses.",
  );
}
