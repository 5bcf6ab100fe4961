// This module holds a session's whole calendar as it was last read. A `type` of null means all types together.

import { get } from "../api.js";
import { monthOf } from "./dates.js";
import { NOUNS } from "./wording.js";

export const sumOf = (days, figure) => days.reduce((total, day) => total + (figure(day) ?? 0), 0);

export class Year {
  #byDate;

  constructor(calendar) {
    Object.assign(this, calendar);
    this.nouns = NOUNS[this.kind];
    this.#byDate = Map.groupBy(this.days, (day) => day.date);
    this.monthNames = [...new Set(this.days.map((day) => monthOf(day.date)))];
  }

  get hasTypes() {
    return this.types.length > 1;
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
