// This module says how far a sale has come, and whether it keeps to its forecast.

import { mediumDate } from "./calendar/dates.js";
import { NOTHING, counted, duration, roughly, whole } from "./format.js";
import { badge } from "./ui/parts.js";

// Figures are fetched again this often, because time moves forecasts on and ends offers without a ledger entry.
const CLOCK_TICK_MS = 30_000;

export function clockTick() {
  return Math.floor(Date.now() / CLOCK_TICK_MS);
}

export function isByClock(session) {
  return session.periods_left === null;
}

export function loadOf({ booked, capacity }) {
  return capacity ? booked / capacity : 0;
}

/** Return a string that changes whenever anything computed from the session may have changed. */
export function stampOf(session) {
  const isMoving = session.status === "open" && session.seconds_left > 0;
  return [session.id, session.created_at, session.version, isMoving && clockTick()].join();
}

/** Say how much of the horizon is left. `at` is the moment that the sale has reached, if that is not now. */
export function timeLeft(session, at) {
  if (session.status === "closed") return "Closed";
  const seconds = at ? (Date.parse(session.horizon.closes_at) - Date.parse(at)) / 1000 : session.seconds_left;
  if (isByClock(session)) return seconds > 0 ? duration(seconds) : "None";
  return counted(session.periods_left, "period");
}

export function rollingInWords({ status, rolling: { as_of: asOf, days_ahead: days, replay } }) {
  if (status === "closed") return "No longer on sale";
  return `${replay ? "A replay as of" : "On sale from"} ${mediumDate(asOf)}, for ${counted(days, "day")}`;
}

export function paceBadge(pace) {
  if (!pace) return NOTHING;
  const { bookings, requests, drifting } = pace;
  if (bookings.drifting) return badge("warn", bookings.actual > bookings.expected ? "ahead" : "behind");
  if (drifting) return badge("warn", "demand_drifting");
  return requests.actual || requests.expected >= 1 ? badge("good", "on_pace") : badge("plain", "not_started");
}

export function paceInWords({ bookings }) {
  return `${whole(bookings.actual)} booked, ${roughly(bookings.expected)} planned`;
}
