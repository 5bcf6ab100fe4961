// This module draws one date in the month's grid, for one room type or for all together.

import { NOTHING, percent, signed } from "../format.js";
import { h } from "../ui/dom.js";
import { longDate, shortMonth } from "./dates.js";
import { fillBar } from "./figures.js";
import { isSoldOut, restrictionOf } from "./wording.js";
import { occupancyOf, sumOf } from "./year.js";

const HEAT_STEPS = [0.6, 0.8, 0.93];
const GRAVEST_FIRST = ["Oversold", "Closed", "Sold out", "Held back", "Min", "Some stays"];

export const MARKS = { attention: "!", edited: "✎" };

export function dayNumber(date) {
  const number = Number(date.slice(-2));
  return h("span.date", number, number === 1 && h("span.roomy", ` ${shortMonth(date)}`));
}

/** Return a date's {label, heat, content}. The label says in words everything that the content shows. */
export function cellOf(year, date, type, money) {
  const days = year.on(date, type);
  const { booked, expected } = occupancyOf(days);
  const rates = days.filter((day) => day.rate !== null && !day.closed && !isSoldOut(day)).map((day) => day.rate);
  const rate = rates.length ? money.brief(atAGlance(Math.min(...rates))) : null;
  const from = rate && days.length > 1 ? "from " : "";
  const pickup = sumOf(days, (day) => day.pickup?.[7]);
  const restriction = commonRestriction(days);
  const needsAttention = year.needingAttention(type).some((item) => item.date === date);
  const isEdited = days.some((day) => day.edits?.length);
  const label = [
    longDate(date),
    rate && from + rate,
    `${percent(booked)} booked`,
    expected !== null && `${percent(expected)} expected`,
    pickup !== 0 && `${signed(pickup)} in 7 days`,
    restriction && [restriction.of, restriction.short].filter(Boolean).join(" "),
    needsAttention && "needs attention",
    isEdited && "edited",
  ];
  const content = [
    h(
      "span.top",
      dayNumber(date),
      needsAttention && h("span.mark.attention", MARKS.attention),
      isEdited && h("span.mark", MARKS.edited),
      pickup !== 0 && h("span.pickup.roomy", signed(pickup)),
    ),
    h("span.rate", h("span.roomy", from), h("b", rate ?? NOTHING)),
    fillBar(booked, expected),
    h("span.shares", percent(booked), expected !== null && h("span.roomy", ` → ${percent(expected)}`)),
    restriction &&
      h(
        `span.tag.${restriction.tone}`,
        restriction.of && h("span.of", `${restriction.of} `),
        breakable(restriction.short),
      ),
  ];
  const heat = HEAT_STEPS.filter((step) => (expected ?? booked) >= step).length;
  return { label: label.filter(Boolean).join("; "), heat, content };
}

/** Put a soft hyphen into "Oversold", the only label that is too long for a phone. */
const breakable = (text) => text.replace("versold", "ver\u00adsold");

/** Round a rate of 10 or more to a whole number, because cents would not fit on a phone. */
function atAGlance(rate) {
  return rate < 10 ? rate : Math.round(rate);
}

/**
 * Return the most serious restriction among a date's room types, or null. If it holds for only some of the types, `of`
 * says which or how many.
 */
function commonRestriction(days) {
  if (days.length === 1) return restrictionOf(days[0]);
  for (const start of GRAVEST_FIRST) {
    const restricted = days.filter((day) => restrictionOf(day)?.short.startsWith(start));
    if (!restricted.length) continue;
    const gravest = restrictionOf(restricted[0]);
    const alike = restricted.filter((day) => restrictionOf(day).short === gravest.short);
    if (alike.length === days.length) return gravest;
    const of = alike.length === 1 ? alike[0].type : `${alike.length} of ${days.length}`;
    return { ...gravest, of, short: gravest.short.toLowerCase() };
  }
  return null;
}
