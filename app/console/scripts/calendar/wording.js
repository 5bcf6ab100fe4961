// This module holds the calendar's wording for a hotel and for a carrier.

import { h } from "../ui/dom.js";

export const NOUNS = {
  stays: {
    day: "night",
    unit: "room",
    guest: "guest",
    apart: "from hotel rooms to apartments",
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
    guest: "passenger",
    apart: "from one leg's cabins to another's",
    sold: "seat",
    type: "Leg",
    all: "All legs",
    occupancy: "Load",
    rate: "Fare",
    yield: "Revenue per seat",
    arrival: "departure",
  },
};

/** Return the note that states the assumption behind the rates. Show it wherever a rate is shown. */
export function assumptionNote({ text }) {
  return h("p.hint", h("b", "The assumption behind the rates. "), text);
}
