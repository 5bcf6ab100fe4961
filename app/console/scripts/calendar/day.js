// This module shows one date in full: the house and each room type, and for the chosen type its rate, the reason for
// it, what may be booked, and its booking curve.

import { get } from "../api.js";
import { LineChart } from "../charts/lines.js";
import { countAxis } from "../charts/scales.js";
import { NOTHING, amount, counted, percent, roughly, signed } from "../format.js";
import { openDialog } from "../ui/dialog.js";
import { h, patch } from "../ui/dom.js";
import { badge, button, facts, notice } from "../ui/parts.js";
import { errorNotice } from "../ui/states.js";
import { atAGlance, attentionMark, tag } from "./cell.js";
import { longDate, shortDate } from "./dates.js";
import { editDates, editInWords } from "./editing.js";
import { isSoldOut, restrictionsOf, upgradesTag } from "./restrictions.js";
import { assumptionNote } from "./wording.js";
import { sumOf } from "./year.js";

const SHORTEST_CURVE_DAYS = 30;
const LINES = [
  { figure: "last_year", name: "Last year", colour: 7, stroke: "dotted" },
  { figure: "forecast", name: "Forecast", colour: 0, stroke: "dashed" },
  { figure: "booked", name: "Booked", colour: 0, stroke: "solid" },
];

/** Open the dialog of a date. Without `wantedType`, it shows the type that needs attention most, or else the house. */
export function showDay(feed, view, date, wantedType) {
  const { year } = view;
  const { nouns } = year;
  const chart = new LineChart(`${nouns.unit}s booked, against last year and the forecast`);
  const [types, about, problems, notes] = [h("div"), h("div.stack"), h("div"), h("div.notes")];
  const key = h(
    "p.legend",
    LINES.toReversed().map(({ name, colour, stroke }) => h("span", h(`span.stroke.${stroke}.colour-${colour}`), name)),
  );
  const curve = h("div", h("h3", "Booking curve"), key, chart.element);
  const actions = h("div.actions");
  const days = year.on(date, null);
  const house = days.length > 1 && year.houseOn(date);
  const concerns = year.attention.filter((item) => item.date === date);
  let shown = days.find((day) => day.type === (wantedType ?? concerns[0]?.type)) ?? (house || days[0]);
  let close = null;

  async function show(chosen) {
    shown = chosen;
    patch(problems);
    draw([]);
    curve.hidden = chosen === house;
    if (chosen === house) return;
    curve.ariaBusy = "true";
    try {
      const detail = await get(feed.path("calendar", "days", date), { type: chosen.type });
      if (shown !== chosen) return;
      draw(detail.edits);
      curve.hidden = !detail.curve?.length;
      if (!curve.hidden) chart.update(curveOf(detail.curve, nouns));
    } catch (error) {
      if (shown === chosen) patch(problems, errorNotice(error));
    }
    curve.ariaBusy = null;
  }

  function choice(row) {
    const [name, figure, restrictions] =
      row === house
        ? [nouns.all, `${amount(row.available)} left`, []]
        : [row.type, priceOf(row, feed.money, atAGlance), restrictionsOf(row)];
    const content = [
      h("span.top", h("span.name", name), concerns.some(({ type }) => type === row.type) && attentionMark()),
      h("b", figure),
      h("span.muted", `${amount(row.booked)} of ${amount(row.capacity)}`),
      [...restrictions.filter(({ short }) => short !== figure), upgradesTag(row)].map(tag),
    ];
    // The spaces keep the parts apart in the button's accessible name.
    const spaced = content.flat().flatMap((part) => [part, " "]);
    return button(spaced, () => show(row), { "aria-pressed": String(row === shown), autofocus: row === shown });
  }

  function draw(edits) {
    const group = { role: "group", "aria-label": `${nouns.type} shown` };
    patch(types, days.length > 1 && h("div.types", group, [house, ...days].filter(Boolean).map(choice)));
    const flagged = concerns
      .filter(({ type }) => shown === house || type === shown.type)
      .map(({ type, text }) => h("li", shown === house && h("b", `${type}: `), text));
    patch(
      about,
      days.length > 1 && h("h3", shown === house ? nouns.all : shown.type),
      flagged.length > 0 && notice("warn", h("ul", flagged)),
      shown === house ? houseParts(house, days, nouns) : typeParts(shown, year, feed.money),
    );
    const edited = edits.map((edit) =>
      h("p", h("b", "Edited. "), editInWords(edit, nouns, feed.money), edit.note && ` (${edit.note})`),
    );
    patch(notes, edited, assumptionNote(year.assumption));
    // The button names what it edits, since the dialog may have opened on a type that the user did not choose.
    const what = days.length === 1 ? `this ${nouns.day}` : (shown.type ?? nouns.all.toLowerCase());
    patch(actions, button("Close", close), view.canEdit && button(`Edit ${what}`, edit, { class: "primary" }));
  }

  async function edit() {
    if (await editDates(feed, year, [date, date], shown.type ?? null)) close();
  }

  return openDialog(longDate(date), (closeDialog) => {
    close = closeDialog;
    show(shown);
    return h("div.stack.wide", types, problems, h("div.columns.three", about, curve), notes, actions);
  });
}

function priceOf(day, money, rounded = (rate) => rate) {
  return day.closed ? "Closed" : isSoldOut(day) ? "Sold out" : money.brief(rounded(day.rate));
}

function houseParts(house, days, nouns) {
  const total = (part, names) =>
    days.every((day) => day[part]) &&
    Object.fromEntries(names.map((name) => [name, sumOf(days, (day) => day[part][name])]));
  const before = total("last_year", ["booked", "final_booked"]);
  const upgraded = days.filter((day) => day.upgrades_needed > 0);
  const summed = { pickup: total("pickup", [1, 7, 30]), last_year: before && { ...days[0].last_year, ...before } };
  return [
    facts(bookingFacts({ ...house, ...summed }, nouns)),
    upgraded.length > 0 &&
      h(
        "p",
        h("b", `${counted(house.upgrades_needed, "upgrade")}: `),
        upgraded.map((day) => `${amount(day.upgrades_needed)} from ${day.type}`).join(", "),
        `. A ${nouns.guest} who stays several nights may have to change ${nouns.unit}s.`,
      ),
    h("p.muted", `Choose a ${nouns.type.toLowerCase()} to see the reason for its rate and how it is filling.`),
  ];
}

function typeParts(day, year, money) {
  const { nouns } = year;
  const basis = { floor: "at your floor", ceiling: "at your ceiling", set: "set by you" }[day.rate_basis];
  const limit = Math.floor(day.booking_limit);
  return [
    h("div", h("p.figure", priceOf(day, money), basis && badge("info", basis)), h("p", day.explanation)),
    facts([
      ...bookingFacts(day, nouns),
      limit > day.capacity && ["With overbooking", `up to ${amount(limit)}`],
      day.published_rate !== null && ["On sale, as last published", money.format(day.published_rate)],
      day.hurdle !== null && ["Hurdle, the least to take", money.format(day.hurdle)],
    ]),
    upgradesNote(day, year),
    year.kind === "stays" && stayLengths(day),
  ];
}

/** Return the facts that a room type and the house both have. */
function bookingFacts(row, nouns) {
  const { last_year: before, pickup } = row;
  return [
    ["Booked", `${amount(row.booked)} of ${counted(row.capacity, nouns.unit)}`],
    row.held > 0 && ["Held", amount(row.held)],
    ["Left to sell", amount(row.available)],
    row.expected_occupancy !== null && ["Expected", percent(row.expected_occupancy)],
    pickup && ["Pick-up in 1, 7 and 30 days", [1, 7, 30].map((span) => signed(pickup[span])).join(", ")],
    before && [
      `Last year, ${shortDate(before.date)}`,
      `${amount(before.booked)} by now, ${amount(before.final_booked)} in the end`,
    ],
  ];
}

/** Explain why a type on a ladder has more or less left to sell than its own rooms would suggest. */
function upgradesNote(day, year) {
  if (!year.upgrades.flat().includes(day.type) && !day.upgrades_needed) return null;
  const { unit, guest } = year.nouns;
  const own = Math.max(Math.floor(day.booking_limit) - day.booked - day.held, 0);
  const sentences = [
    day.upgrades_needed > 0 && `${amount(day.upgrades_needed)} of these bookings will get a better ${unit}.`,
    day.available > own && `What is left to sell includes better ${unit}s.`,
    day.available < own && !day.closed && `Some of its free ${unit}s are needed for ${guest}s who booked another type.`,
  ].filter(Boolean);
  return sentences.length > 0 && h("p", h("b", "Upgrades. "), sentences.join(" "));
}

function stayLengths(day) {
  if (!day.stays || day.closed || isSoldOut(day)) return null;
  const length = (letter, index) =>
    h(
      letter === "Y" ? "li.good" : "li.plain.shut",
      { "aria-label": `${counted(index + 1, "night")}: ${letter === "Y" ? "open" : "closed"}` },
      index + 1,
    );
  const [leaving, arriving] = [true, false].map((isLeaving) =>
    restrictionsOf(day)
      .filter(({ kind }) => (kind === "no departure") === isLeaving)
      .map(({ long }) => long),
  );
  if (!day.closed_to_arrival) {
    if (day.pattern.includes("-")) arriving.push("No stay may end on a day that you closed to departure.");
    if (day.pattern.includes("x")) arriving.push("The longer stays would include a night that is sold out or closed.");
  }
  return h(
    "div.notes",
    h("p", h("b", "Guests who arrive this day. "), arriving.join(" ") || "Every length of stay is open."),
    day.stays.includes("N") && h("ul.lengths", { "aria-label": "Lengths of stay" }, [...day.stays].map(length)),
    leaving.length > 0 && h("p", h("b", "Guests who leave this day. "), leaving),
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
