// This module draws one date in the month's grid, for one room type or for all together.

import { NOTHING, amount, percent, signed } from "../format.js";
import { h } from "../ui/dom.js";
import { longDate, shortMonth } from "./dates.js";
import { fillBar } from "./figures.js";
import { commonRestrictions, isSoldOut, upgradesTag } from "./restrictions.js";
import { occupancyOf, sumOf } from "./year.js";

const HEAT_STEPS = [0.6, 0.8, 0.93];
// A phone's cell has room for this many characters, so a longer rate is shown there without its currency.
const PHONE_RATE_LENGTH = 4;

export const attentionMark = () => h("span.mark.attention", "!");
export const editMark = () => h("span.mark", "✎");

export function dayNumber(date) {
  const number = Number(date.slice(-2));
  return h("span.date", number, number === 1 && h("span.roomy", ` ${shortMonth(date)}`));
}

/** Return a date's {label, heat, content}. The label says in words everything that the content shows. */
export function cellOf(year, date, type, money) {
  const days = year.on(date, type);
  const rows = type === null && year.houseOn(date) ? [year.houseOn(date)] : days;
  const { booked, expected } = occupancyOf(rows);
  const hasRooms = rows.some((row) => row.capacity > 0);
  const share = hasRooms ? percent(booked) : amount(sumOf(rows, (row) => row.booked));
  const rates = days.filter((day) => day.rate !== null && !day.closed && !isSoldOut(day)).map((day) => day.rate);
  const lowest = rates.length ? atAGlance(Math.min(...rates)) : null;
  const rate = lowest === null ? null : money.brief(lowest);
  const figure =
    rate?.length > PHONE_RATE_LENGTH ? [h("span.roomy", rate), h("span.cramped", String(lowest))] : (rate ?? NOTHING);
  const from = rate && days.length > 1 ? "from " : "";
  const pickup = sumOf(days, (day) => day.pickup?.[7]);
  const upgrades = upgradesTag({ upgrades_needed: sumOf(rows, (row) => row.upgrades_needed) });
  const tags = [...commonRestrictions(days), upgrades].filter(Boolean);
  const needsAttention = year.needingAttention(type).some((item) => item.date === date);
  const isEdited = days.some((day) => day.edits?.length);
  const label = [
    longDate(date),
    rate && from + rate,
    `${share} booked`,
    expected !== null && `${percent(expected)} expected`,
    pickup !== 0 && `${signed(pickup)} in 7 days`,
    ...tags.map(({ of, short }) => (of ? `${of} ${short}` : short)),
    needsAttention && "needs attention",
    isEdited && "edited",
  ];
  const content = [
    h(
      "span.top",
      dayNumber(date),
      needsAttention && attentionMark(),
      isEdited && editMark(),
      pickup !== 0 && h("span.pickup.roomy", signed(pickup)),
    ),
    h("span.rate", h("span.roomy", from), h("b", figure)),
    fillBar(booked, expected),
    h("span.shares", share, !hasRooms && " booked", expected !== null && h("span.roomy", ` → ${percent(expected)}`)),
    tags.map(tag),
  ];
  const heat = HEAT_STEPS.filter((step) => (expected ?? booked) >= step).length;
  return { label: label.filter(Boolean).join("; "), heat, content };
}

/** Draw a restriction or the upgrades as a small label. Return null for null. */
export function tag(shown) {
  if (!shown) return null;
  const { tone, of, short, brief } = shown;
  const text = brief ? [h("span.roomy", short), h("span.cramped", brief)] : breakable(short);
  return h(`span.tag.${tone}`, of && h("span.of", `${of} `), text);
}

/** Put soft hyphens into the words that are too long for a phone's cell. */
const breakable = (text) => text.replace(/ver(?=sold)|depar(?=ture)/, "$&\u00ad");

/** Round a rate of 10 or more to a whole number, because cents would not fit on a phone. */
export function atAGlance(rate) {
  return rate < 10 ? rate : Math.round(rate);
}
