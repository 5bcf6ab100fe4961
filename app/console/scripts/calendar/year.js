// This module holds a session's whole calendar as it was last read. A `type` of null means all types together.

import { get } from "../api.js";
import { daysBetween, monthOf } from "./dates.js";
import { NOUNS } from "./wording.js";

export const sumOf = (days, figure) => days.reduce((total, day) => total + (figure(day) ?? 0), 0);

export class Year {
  #byDate;
  #houseByDate;

  constructor(calendar) {
    Object.assign(this, calendar);
    this.nouns = NOUNS[this.kind];
    this.types = [...new Set([...this.upgrades.flat(), ...this.types])];
    const positions = new Map(this.types.map((type, position) => [type, position]));
    this.#byDate = Map.groupBy(this.days, (day) => day.date);
    for (const days of this.#byDate.values()) {
      days.sort((one, other) => positions.get(one.type) - positions.get(other.type));
      this.#markOversold(days);
    }
    for (const days of Map.groupBy(this.days, (day) => day.type).values()) markPatterns(days);
    this.#addOversold();
    this.#houseByDate = new Map(this.house.map((night) => [night.date, night]));
    this.monthNames = [...new Set(this.days.map((day) => monthOf(day.date)))];
  }

  get hasTypes() {
    return this.types.length > 1;
  }

  /** Return the types that a booking of this type may be upgraded to, in order. */
  betterThan(type) {
    const ladder = this.upgrades.find((each) => each.includes(type)) ?? [];
    return ladder.slice(ladder.indexOf(type) + 1);
  }

  /** Set `isOversold` on each of a date's types whose bookings fit neither within its limit nor in a better type. */
  #markOversold(days) {
    let spare = 0;
    for (const day of days.toReversed()) {
      spare = (this.betterThan(day.type).length ? Math.max(spare, 0) : 0) + day.booking_limit - day.booked;
      // A defined session's ladders are of resources, and show on its calendar only in `upgrades_needed`.
      day.isOversold = spare < 0 && day.booked - day.upgrades_needed > day.booking_limit;
    }
  }

  /** Return a night's row for the whole house. Departures have none. */
  houseOn(date) {
    return this.#houseByDate.get(date);
  }

  /** Put every oversold day into `attention`, since the service lists only the most urgent of each concern. */
  #addOversold() {
    const keyOf = ({ date, type }) => `${date} ${type}`;
    const { oversold = [], other = [] } = Object.groupBy(this.attention, ({ reason }) =>
      reason === "oversold" ? reason : "other",
    );
    const listed = new Set(this.attention.map(keyOf));
    const unlisted = this.days
      .filter((day) => day.isOversold && day.date >= this.as_of && !listed.has(keyOf(day)))
      .map(({ date, type }) => ({ date, type, reason: "oversold", text: "More is booked than can be housed." }));
    this.attention = [...oversold, ...unlisted, ...other];
  }

  on(date, type) {
    return ofType(this.#byDate.get(date) ?? [], type);
  }

  /**
   * Return `date` if it is on the calendar, or else the next date in this direction that is. Past either end of the
   * calendar, return the date at that end.
   */
  nearest(date, direction) {
    const dates = [...this.#byDate.keys()];
    if (direction > 0) return dates.find((each) => each >= date) ?? dates.at(-1);
    return dates.findLast((each) => each <= date) ?? dates[0];
  }

  during(month, type) {
    return ofType(this.days, type).filter((day) => day.date.startsWith(month));
  }

  totals(month, type) {
    return this.months.find((row) => row.month === month && (row.type === type || !this.hasTypes));
  }

  needingAttention(type) {
    return ofType(this.attention, type);
  }
}

/**
 * Set the `pattern` of each of one type's days, so that one day's restriction does not read as a restriction on all the
 * days before it. It is `stays` with "-" for a stay that would end on a day closed to departure, and "x" for a stay that
 * would include a later night that is closed or sold out.
 */
function markPatterns(days) {
  const offsets = days.map((day) => daysBetween(days[0].date, day.date));
  const noDeparture = new Set(offsets.filter((_, at) => days[at].closed_to_departure));
  let nextOffSale = Infinity;
  for (const [at, day] of [...days.entries()].reverse()) {
    day.pattern = day.stays?.replace(/N/g, (letter, index) => {
      const departure = offsets[at] + index + 1;
      return departure > nextOffSale ? "x" : noDeparture.has(departure) ? "-" : letter;
    });
    if (day.closed || day.hurdle === null) nextOffSale = offsets[at];
  }
}

function ofType(rows, type) {
  return type === null ? rows : rows.filter((row) => row.type === type);
}

/** Return the booked and the expected share of these days' capacity. `expected` is null without a forecast. */
export function occupancyOf(days) {
  const capacity = sumOf(days, (day) => day.capacity) || Infinity;
  const isForecast = days.some((day) => day.expected_occupancy !== null);
  return {
    booked: sumOf(days, (day) => day.booked) / capacity,
    expected: isForecast ? sumOf(days, (day) => day.expected_occupancy * day.capacity) / capacity : null,
  };
}

/** Fetch only the calendar's first day, for a tab that needs just its kind, types, dates and assumption. */
export async function firstDayOf(feed) {
  const first = feed.session.rolling?.as_of ?? feed.session.resources.find((resource) => resource.date).date;
  return new Year(await get(feed.path("calendar"), { from: first, to: first }));
}
