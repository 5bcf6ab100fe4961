// This module works with days ("2027-07-17") and months ("2027-07") as the service writes them, without a time zone.

import { LOCALE } from "../format.js";

const DAY_MS = 86_400_000;

export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

const written = (time) => new Date(time).toISOString().slice(0, "2027-07-17".length);

export const addDays = (date, days) => written(Date.parse(date) + days * DAY_MS);
export const daysBetween = (first, last) => Math.round((Date.parse(last) - Date.parse(first)) / DAY_MS);
export const monthOf = (date) => date.slice(0, "2027-07".length);
export const lastOfMonth = (month) => addDays(`${monthOf(addDays(`${month}-01`, 31))}-01`, -1);
export const mondayOf = (date) => addDays(date, -((new Date(date).getUTCDay() + 6) % 7));
export const clamped = (date, first, last) => (date < first ? first : date > last ? last : date);

export function datesFrom(first, last, step = 1) {
  const length = Math.floor(daysBetween(first, last) / step) + 1;
  return Array.from({ length }, (_, index) => addDays(first, index * step));
}

/** Return today's date in the browser's time zone. */
export function today() {
  return written(Date.now() - new Date().getTimezoneOffset() * 60_000);
}

function dateFormat(options) {
  const format = new Intl.DateTimeFormat(LOCALE, { ...options, timeZone: "UTC" });
  return (first, last = first) => format.formatRange(new Date(first), new Date(last));
}

// Each of these formats one day or a range of days.
export const longDate = dateFormat({ weekday: "long", day: "numeric", month: "long", year: "numeric" });
export const mediumDate = dateFormat({ day: "numeric", month: "short", year: "numeric" });
export const shortDate = dateFormat({ weekday: "short", day: "numeric", month: "short" });
export const longMonth = dateFormat({ month: "long", year: "numeric" });
export const shortMonth = dateFormat({ month: "short" });
