// This module shows a summary of each month, and one month's figures beside last year's.

import { NOTHING, amount, percent, signed } from "../format.js";
import { h } from "../ui/dom.js";
import { button, tile } from "../ui/parts.js";
import { longMonth, shortMonth } from "./dates.js";
import { sumOf } from "./year.js";

/** Return a bar that is solid for what is booked and hatched for the rest of what is expected. */
export function fillBar(booked, expected) {
  const part = (share, name) => h(`progress.${name}`, { max: 1, value: share ?? 0 });
  return h("span.fill", { "aria-hidden": "true" }, part(expected, "expected"), part(booked, "booked"));
}

export function monthButtons(year, { month: shown, type }, onchoose) {
  return year.monthNames.map((month, position) => {
    const { occupancy = null, expected_occupancy: expected = null, booked = 0 } = year.totals(month, type) ?? {};
    // A month without capacity has no share to show.
    const share = occupancy === null ? amount(booked) : percent(occupancy);
    const figures = `${share} booked${expected === null ? "" : `, ${percent(expected)} expected`}`;
    const showsYear = position === 0 || month.endsWith("-01");
    const name = h("b", shortMonth(month), showsYear && h("span.muted", ` ’${month.slice(2, 4)}`));
    const content = [name, fillBar(occupancy, expected), h("span.muted", share)];
    return button(content, () => onchoose(month), {
      "data-key": month,
      "aria-label": `${longMonth(month)}: ${figures}`,
      "aria-pressed": String(month === shown),
    });
  });
}

/** Show a rise or a fall with an arrow and a sign, so that colour is not the only cue. */
export function change(size, unit) {
  const rounded = Math.round(size);
  if (!Number.isFinite(rounded)) return null;
  if (rounded === 0) return h("span.change.plain", "level");
  const [tone, arrow] = rounded > 0 ? ["good", "▲"] : ["bad", "▼"];
  return h(`span.change.${tone}`, h("span", { "aria-hidden": "true" }, arrow), ` ${signed(rounded)}${unit}`);
}

export const pointsAbove = (now, then) => now != null && then != null && change(100 * (now - then), " pts");
export const percentAbove = (now, then) => now != null && then != null && change(100 * (now / then - 1), "%");

export function monthTiles(year, { month, type }, money) {
  const { nouns } = year;
  const totals = year.totals(month, type) ?? {};
  const before = totals.last_year ?? {};
  const share = (value) => (value == null ? NOTHING : percent(value));
  const beside = (label, name, format, above) =>
    tile(
      label,
      [format(totals[name]), above(totals[name], before[name])],
      totals.last_year
        ? [
            h("div", `${format(before[name])} by now last year`),
            h("div", `${format(before[`final_${name}`])} in the end`),
          ]
        : "No figures for last year",
    );
  const days = year.during(month, type);
  const pickup = sumOf(days, (day) => day.pickup?.[7]);
  const { expected_occupancy: expected } = totals;
  return [
    beside(`${nouns.occupancy} booked`, "occupancy", share, pointsAbove),
    tile(
      `${nouns.occupancy} expected`,
      [share(expected), pointsAbove(expected, before.final_occupancy)],
      totals.last_year && h("div", `${share(before.final_occupancy)} in the end last year`),
      days.some((day) => day.pickup) && h("div", `${signed(pickup)} ${nouns.sold}s in 7 days`),
    ),
    beside(`Average ${nouns.rate.toLowerCase()}`, "average_rate", money.format, percentAbove),
    beside(nouns.yield, "revpar", money.format, percentAbove),
  ];
}
