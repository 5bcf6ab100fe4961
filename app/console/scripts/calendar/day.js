// This module shows one date in full: its rate and the reason for it, what may be booked, and its booking curve.

import { get } from "../api.js";
import { LineChart } from "../charts/lines.js";
import { countAxis } from "../charts/scales.js";
import { NOTHING, amount, counted, percent, roughly, signed } from "../format.js";
import { openDialog } from "../ui/dialog.js";
import { h, patch } from "../ui/dom.js";
import { badge, button, facts } from "../ui/parts.js";
import { errorNotice } from "../ui/states.js";
import { longDate, shortDate } from "./dates.js";
import { editDates, editInWords } from "./editing.js";
import { assumptionNote, isSoldOut, restrictionOf } from "./wording.js";

const SHORTEST_CURVE_DAYS = 30;
const LINES = [
  { figure: "last_year", name: "Last year", colour: 7, stroke: "dotted" },
  { figure: "forecast", name: "Forecast", colour: 0, stroke: "dashed" },
  { figure: "booked", name: "Booked", colour: 0, stroke: "solid" },
];

export function showDay(feed, view, date, wantedType) {
  const { nouns } = view.year;
  const chart = new LineChart(`${nouns.unit}s booked, against last year and the forecast`);
  const [types, about, problems, notes] = [h("div"), h("div.stack"), h("div"), h("div.notes")];
  const key = h(
    "p.legend",
    LINES.toReversed().map(({ name, colour, stroke }) => h("span", h(`span.stroke.${stroke}.colour-${colour}`), name)),
  );
  const curve = h("div", h("h3", "Booking curve"), key, chart.element);
  const days = view.year.on(date, null);
  let type = wantedType ?? days[0].type;

  async function show(chosen) {
    type = chosen;
    draw([]);
    curve.ariaBusy = "true";
    try {
      const detail = await get(feed.path("calendar", "days", date), { type });
      if (type !== chosen) return;
      patch(problems);
      draw(detail.edits);
      curve.hidden = !detail.curve?.length;
      if (!curve.hidden) chart.update(curveOf(detail.curve, nouns));
    } catch (error) {
      patch(problems, errorNotice(error));
    }
    curve.ariaBusy = null;
  }

  function draw(edits) {
    const day = days.find((each) => each.type === type) ?? days[0];
    const chip = (each) =>
      button([each.type, h("b", priceOf(each, feed.money))], () => show(each.type), {
        "aria-pressed": String(each === day),
      });
    patch(types, days.length > 1 && h("div.segments", { role: "group", "aria-label": `${nouns.type} shown` }, days.map(chip)));
    patch(
      about,
      rateAndReason(day, feed.money),
      dayFacts(day, nouns, feed.money),
      view.year.kind === "stays" && stayLengths(day),
    );
    const edited = edits.map((edit) =>
      h("p", h("b", "Edited. "), editInWords(edit, nouns, feed.money), edit.note && ` (${edit.note})`),
    );
    patch(notes, edited, assumptionNote(view.year.assumption));
  }

  show(type);
  return openDialog(longDate(date), (close) => {
    const edit = async () => (await editDates(feed, view.year, [date, date], type)) && close();
    const actions = [
      button("Close", close),
      view.canEdit && button(`Edit this ${nouns.day}`, edit, { class: "primary" }),
    ];
    return h("div.stack.wide", types, problems, h("div.columns.three", about, curve), notes, h("div.actions", actions));
  });
}

function priceOf(day, money) {
  return day.closed ? "Closed" : isSoldOut(day) ? "Sold out" : money.brief(day.rate);
}

function rateAndReason(day, money) {
  const limit = { floor: "at your floor", ceiling: "at your ceiling", set: "set by you" }[day.rate_basis];
  return h("div", h("p.figure", priceOf(day, money), limit && badge("info", limit)), h("p", day.explanation));
}

function dayFacts(day, nouns, money) {
  const { last_year: before, pickup } = day;
  const limit = Math.floor(day.booking_limit);
  return facts([
    ["Booked", `${amount(day.booked)} of ${counted(day.capacity, nouns.unit)}`],
    limit > day.capacity && ["With overbooking", `up to ${amount(limit)}`],
    day.held > 0 && ["Held", amount(day.held)],
    day.expected_occupancy !== null && ["Expected", percent(day.expected_occupancy)],
    day.hurdle !== null && ["Hurdle, the least to take", money.format(day.hurdle)],
    pickup && ["Pick-up in 1, 7 and 30 days", [1, 7, 30].map((span) => signed(pickup[span])).join(", ")],
    before && [
      `Last year, ${shortDate(before.date)}`,
      `${amount(before.booked)} by now, ${amount(before.final_booked)} in the end`,
    ],
  ]);
}

function stayLengths(day) {
  if (!day.stays || day.closed || isSoldOut(day)) return null;
  const length = (letter, index) =>
    h(
      letter === "Y" ? "li.good" : "li.plain.shut",
      { "aria-label": `${counted(index + 1, "night")}: ${letter === "Y" ? "open" : "closed"}` },
      index + 1,
    );
  const restriction = restrictionOf(day);
  return h(
    "div.notes",
    h("p", h("b", "Guests who arrive this day. "), restriction?.long ?? "Every length of stay is open."),
    restriction && h("ul.lengths", { "aria-label": "Lengths of stay" }, [...day.stays].map(length)),
  );
}

/**
 * Return the chart data of a booking curve, without the empty months at its start. Days before arrival are negative, so
 * that time runs to the right.
 */
function curveOf(curve, nouns) {
  const hasBegun = (point) => point.days_before <= SHORTEST_CURVE_DAYS || LINES.some(({ figure }) => point[figure] > 0);
  const points = curve.slice(Math.max(0, curve.findIndex(hasBegun) - 1));
  const xs = points.map((point) => -point.days_before);
  const axis = countAxis(`Days before ${nouns.arrival}`, [xs[0], 0], (x) => `${counted(Math.abs(x), "day")} before`);
  return {
    axis: { ...axis, ticks: (count) => axis.ticks(count).map(([x]) => [x, Math.abs(x)]) },
    xs,
    lines: LINES.map((line) => ({ ...line, values: points.map((point) => point[line.figure]) })),
    format: (units) => (units === null ? NOTHING : roughly(units)),
  };
}
