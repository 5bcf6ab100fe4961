// This module says what keeps a guest from booking a date. A restriction is {kind, tone, short, long}, where `short`
// fits on the grid and `long` is a sentence. A limit on the length of stay also has its `nights`.

import { amount, counted } from "../format.js";

// For all room types together, the grid shows from each of these lists the first kind that any type has.
const STATES = ["oversold", "closed", "sold out", "held back"];
const ARRIVALS = ["no arrival", "min", "some stays", "max"];
const DEPARTURES = ["no departure"];

const restriction = (kind, tone, short, long) => ({ kind, tone, short, long });

export const isSoldOut = (day) => !day.closed && day.hurdle === null;

/** Return the restrictions of one room type on one date, the gravest first. */
export function restrictionsOf(day) {
  return [
    day.isOversold && restriction("oversold", "bad", "Oversold", "More is booked than may be."),
    onArrival(day),
    day.closed_to_departure && restriction("no departure", "plain", "No departure", "No stay may end this morning."),
  ]
    .flat()
    .filter(Boolean);
}

function onArrival(day) {
  if (day.closed) return restriction("closed", "plain", "Closed", "It is not on sale.");
  if (isSoldOut(day)) return !day.isOversold && restriction("sold out", "warn", "Sold out", "Nothing is left to sell.");
  if (day.closed_to_arrival)
    return restriction("no arrival", "plain", "No arrival", "You allow no arrivals, but guests may stay through.");
  const pattern = day.pattern ?? "";
  if (pattern.includes("Y")) return onLength(day, pattern);
  if (!pattern.includes("N")) return null;
  if (day.min_stay) return minimum(day.min_stay, `You ask for at least ${day.min_stay} nights, and no such stay is open.`);
  return restriction("held back", "warn", "Held back", "What is left is worth more than this rate.");
}

const minimum = (nights, long) => ({ ...restriction("min", "info", `Min ${nights}`, long), nights });
const maximum = (nights, long) => ({ ...restriction("max", "plain", `Max ${nights}`, long), nights });

/** Return the limits on the length of a stay, saying of each whether an edit or the rates set it. */
function onLength({ min_stay: yourLeast, max_stay: yourMost, suggested_min_stay: suggested }, pattern) {
  const [first, last] = [pattern.indexOf("Y"), pattern.lastIndexOf("Y")];
  const least = suggested ?? Math.max(pattern.lastIndexOf("N", first) + 2, yourLeast ?? 1);
  const most = Math.min(pattern.includes("N", last) ? pattern.indexOf("N", last) : Infinity, yourMost ?? Infinity);
  const whyLeast = suggested
    ? `bidprice asks for at least ${least} nights, since a shorter stay would pay less than its room is worth.`
    : `${least === yourLeast ? "You ask for" : "The stays on sale have"} at least ${least} nights.`;
  const whyMost =
    most === yourMost
      ? `You allow at most ${counted(most, "night")}.`
      : `At most ${counted(most, "night")} can be booked at these rates.`;
  const hasGaps = pattern.slice(first, last).includes("N");
  return [
    least > 1 && minimum(least, whyLeast),
    hasGaps && restriction("some stays", "info", "Some stays", "Some lengths would pay less than their room is worth."),
    most < Infinity && (!hasGaps || most === yourMost) && maximum(most, whyMost),
  ];
}

/**
 * Return the restrictions to show for a date's room types together. If one holds for only some of the types, its `of`
 * says which or how many.
 */
export function commonRestrictions(days) {
  if (days.length === 1) return restrictionsOf(days[0]);
  const all = days.flatMap((day) => restrictionsOf(day).map((each) => ({ ...each, type: day.type })));
  return [STATES, ARRIVALS, DEPARTURES].flatMap((kinds) => {
    const alike = kinds.map((kind) => all.filter((each) => each.kind === kind)).find((found) => found.length);
    if (!alike) return [];
    const lengths = alike.map(({ nights }) => nights);
    const [least, most] = [Math.min(...lengths), Math.max(...lengths)];
    const short = least < most ? alike[0].short.replace(/\d+/, `${least}–${most}`) : alike[0].short;
    if (alike.length === days.length) return { ...alike[0], short };
    const of = alike.length === 1 ? alike[0].type : `${alike.length} of ${days.length}`;
    return { ...alike[0], of: `${of}:`, short: short.toLowerCase() };
  });
}

/** Return the tag for the upgrades that a room type or the house needs, or null. `brief` is for a phone. */
export function upgradesTag({ upgrades_needed: count }) {
  return count > 0 ? { tone: "good", short: counted(count, "upgrade"), brief: `↑${amount(count)}` } : null;
}
