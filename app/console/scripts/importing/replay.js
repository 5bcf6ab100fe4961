// This module proposes a replay for an export that is too old to say what is booked today.

import { addDays, daysBetween, monthOf, today } from "../calendar/dates.js";

const STALE_DAYS = 45;
// An export with arrivals this many days past its last booking is taken to include the bookings that were to come.
const BOOKS_DAYS = 30;
const REPLAYED_DAYS = 120;

/** Return the import options {as_of, days_ahead?} that replay an inspected export, or null if it is recent. */
export function proposedReplay({ last_booked_on: lastBooked, last_day: lastDay, months }) {
  if (!lastBooked || daysBetween(lastBooked, today()) <= STALE_DAYS) return null;
  if (daysBetween(lastBooked, lastDay) >= BOOKS_DAYS) return { as_of: addDays(lastBooked, 1) };
  // The export was cut off by day of arrival. Its last months are replayed, and at least half is kept to learn from.
  const back = Math.min(REPLAYED_DAYS, Math.floor(daysBetween(`${months[0].month}-01`, lastDay) / 2));
  const start = addDays(lastDay, -back);
  const asOf = back === REPLAYED_DAYS ? `${monthOf(start)}-01` : start;
  return { as_of: asOf, days_ahead: daysBetween(asOf, lastDay) + 1 };
}
