// This module holds the calendar's wording for a hotel and for a carrier.

import { counted } from "../format.js";
import { h } from "../ui/dom.js";

export const NOUNS = {
  stays: {
    day: "night",
    unit: "room",
    sold: "room night",
    type: "Room type",
    all: "All rooms",
    occupancy: "Occupancy",
    rate: "Rate",
    yield: "RevPAR",
    arrival: "arrival",
  },
  departures: {
    day: "departure",
    unit: "seat",
    sold: "seat",
    type: "Leg",
    all: "All legs",
    occupancy: "Load",
    rate: "Fare",
    yield: "Revenue per seat",
    arrival: "departure",
  },
};

export const isSoldOut = (day) => !day.closed && day.hurdle === null;

/** Return what keeps a guest from arriving on this day at its rates, as {tone, short, long}, or null. */
export function restrictionOf(day) {
  const restriction = (tone, short, long) => ({ tone, short, long });
  if (day.booked > day.booking_limit) return restriction("bad", "Oversold", "More is booked than may be.");
  if (day.closed) return restriction("plain", "Closed", "It is not on sale.");
  if (isSoldOut(day)) return restriction("warn", "Sold out", "Nothing is left to sell.");
  if (!day.stays?.includes("N")) return null;
  if (!day.stays.includes("Y")) return restriction("warn", "Held back", "What is left is worth more than this rate.");
  const [least, most] = [day.stays.indexOf("Y") + 1, day.stays.lastIndexOf("Y") + 1];
  if (day.stays.slice(least, most).includes("N"))
    return restriction("info", "Some stays", "Only some lengths are open.");
  const upTo = most < day.stays.length ? `, and at most ${most}` : "";
  if (least > 1) return restriction("info", `Min ${least}`, `Stays of at least ${least} nights${upTo}.`);
  return restriction("plain", `Max ${most}`, `Stays of at most ${counted(most, "night")}.`);
}

/** Return the note that states the assumption behind the rates. Show it wherever a rate is shown. */
export function assumptionNote({ text }) {
  return h("p.hint", h("b", "The assumption behind the rates. "), text);
}
