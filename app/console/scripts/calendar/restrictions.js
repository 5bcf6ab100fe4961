// This module says what keeps a guest from booking a date. A restriction is {kind, tone, short, long}, where `short`
// fits on the grid and `long` is a sentence.

import { amount, counted } from "../format.js";

// Where room types differ, the grid shows the first of these kinds that any of them has.
const STATES = ["oversold", "closed", "sold out", "held back"];
const STAY_RULES = ["min", "some stays", "max"];

const restriction = (kind, tone, short, long) => ({ kind, tone, short, long });

export const isSoldOut = (day) => !day.closed && day.hurdle === null;

/** Return the restrictions of one room type on one date, the gravest first. */
export function restrictionsOf(day) {
  return [day.isOversold && restriction("oversold", "bad", "Oversold", "More is booked than may be."), onSale(day)]
    .flat()
    .filter(Boolean);
}

function onSale(day) {
  if (day.closed) return restriction("closed", "plain", "Closed", "It is not on sale.");
  if (isSoldOut(day)) return !day.isOversold && restriction("sold out", "warn", "Sold out", "Nothing is left to sell.");
  if (!day.stays?.includes("N")) return null;
  if (!day.stays.includes("Y"))
    return restriction("held back", "warn", "Held back", "What is left is worth more than this rate.");
  const [least, most] = [day.stays.indexOf("Y") + 1, day.stays.lastIndexOf("Y") + 1];
  if (day.stays.slice(least, most).includes("N"))
    return restriction("some stays", "info", "Some stays", "Only some lengths are open.");
  const upTo = most < day.stays.length ? `, and at most ${most}` : "";
  if (least > 1) return restriction("min", "info", `Min ${least}`, `Stays of at least ${least} nights${upTo}.`);
  return restriction("max", "plain", `Max ${most}`, `Stays of at most ${counted(most, "night")}.`);
}

/**
 * Return the restrictions to show for a date's room types together. If one holds for only some of the types, its `of`
 * says which or how many.
 */
export function commonRestrictions(days) {
  if (days.length === 1) return restrictionsOf(days[0]);
  const all = days.flatMap((day) => restrictionsOf(day).map((each) => ({ ...each, type: day.type })));
  return [STATES, STAY_RULES].flatMap((kinds) => {
    const gravest = kinds.map((kind) => all.find((each) => each.kind === kind)).find(Boolean);
    const alike = all.filter(({ short }) => short === gravest?.short);
    if (!gravest || alike.length === days.length) return gravest ?? [];
    const of = alike.length === 1 ? gravest.type : `${alike.length} of ${days.length}`;
    return { ...gravest, of, short: gravest.short.toLowerCase() };
  });
}

/** Return the tag for the upgrades that a room type or the house needs, or null. `brief` is for a phone. */
export function upgradesTag({ upgrades_needed: count }) {
  return count > 0 ? { tone: "good", short: counted(count, "upgrade"), brief: `↑${amount(count)}` } : null;
}
