// This module lists the rolling sessions, each with its next 30 days beside last year's.

import { get, sessionPath } from "../api.js";
import { addDays } from "../calendar/dates.js";
import { fillBar, percentAbove, pointsAbove } from "../calendar/figures.js";
import { NOUNS } from "../calendar/wording.js";
import { occupancyOf, sumOf } from "../calendar/year.js";
import { Money, NOTHING, counted, percent } from "../format.js";
import { rollingInWords } from "../progress.js";
import { h } from "../ui/dom.js";
import { badge, sessionLink } from "../ui/parts.js";
import { table } from "../ui/tables.js";

const DAYS = 30;

export async function outlookOf({ id, rolling: { as_of: from, days_ahead: daysAhead } }) {
  const { days, attention, kind } = await get(sessionPath(id, "calendar"), {
    from,
    to: addDays(from, Math.min(DAYS, daysAhead) - 1),
  });
  const figures = (of) => {
    const [capacity, booked, revenue] = [
      sumOf(days, (day) => day.capacity),
      sumOf(days, (day) => of(day).booked),
      sumOf(days, (day) => of(day).revenue),
    ];
    return {
      occupancy: booked / (capacity || Infinity),
      rate: booked ? revenue / booked : null,
      yield: revenue / (capacity || Infinity),
    };
  };
  return {
    kind,
    now: figures((day) => day),
    before: days.every((day) => day.last_year) ? figures((day) => day.last_year) : {},
    expected: occupancyOf(days).expected,
    urgentDates: new Set(attention.map(({ date }) => date)).size,
  };
}

/** Return the table of rolling sessions. `outlook(id)` gives a session's figures once they have been fetched. */
export function calendarsTable(sessions, outlook) {
  const column = (title, cell) => ({
    title,
    numeric: true,
    cell: (session) => (outlook(session.id) ? cell(outlook(session.id), new Money(session)) : NOTHING),
  });
  const nouns = sessions.every(({ id }) => outlook(id)?.kind === "departures") ? NOUNS.departures : NOUNS.stays;
  const amountOf =
    (name) =>
    ({ now, before }, money) => [money.format(now[name]), h("span.detail", percentAbove(now[name], before[name]))];
  const columns = [
    {
      title: "Calendar",
      cell: (session) => [
        h("a", { href: sessionLink(session.id) }, session.id),
        h("span.detail", rollingInWords(session)),
      ],
    },
    column("Booked", ({ now, before }) => [
      percent(now.occupancy),
      h("span.detail", pointsAbove(now.occupancy, before.occupancy)),
    ]),
    column("Expected", ({ now, expected }) => [
      fillBar(now.occupancy, expected),
      h("span.gauged", expected === null ? NOTHING : percent(expected)),
    ]),
    column(`Average ${nouns.rate.toLowerCase()}`, amountOf("rate")),
    column(nouns.yield, amountOf("yield")),
    column("Needs attention", ({ urgentDates }) =>
      urgentDates ? badge("warn", counted(urgentDates, "date")) : badge("good", "none"),
    ),
  ];
  return [
    table({ label: "Calendars", columns, rows: sessions }),
    h("p.hint", `The next ${DAYS} days of each. The arrows compare with the same point last year.`),
  ];
}
