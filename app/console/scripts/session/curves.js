// This module charts bid prices by units left, which only the decomposition policy has.

import { get } from "../api.js";
import { LineChart } from "../charts/lines.js";
import { countAxis } from "../charts/scales.js";
import { amount } from "../format.js";
import { h } from "../ui/dom.js";
import { card } from "../ui/parts.js";
import { resourcePicker } from "./resource-picker.js";

const MOST_POINTS = 1000;

export function curvesCard(feed) {
  const chart = new LineChart("bid prices by units left");
  const picker = resourcePicker(feed.session.resources, () => refresh());
  const note = "What each resource's bid price would be, right now, with fewer units left.";
  const element = card({ title: "Bid-price curves", note }, chart.element, picker.element);
  element.hidden = true;

  const { problems, refresh } = feed.follow(async () => {
    element.hidden = feed.session.policy.name !== "decomposition" || !feed.isOpen;
    if (element.hidden) return;
    const chosen = picker.chosen();
    const wanted = { resource: chosen.map(({ id }) => id), at: feed.at };
    const curves = chosen.length ? (await get(feed.path("bid-price-curves"), wanted)).resources : [];
    const xs = commonSteps(curves);
    const lines = curves.map((curve, index) => ({ name: curve.id, ...chosen[index], values: valuesAt(curve, xs) }));
    const axis = countAxis("Units left", [0, xs.at(-1) ?? 1], (left) => `With ${amount(left)} left`);
    chart.update({ axis, xs, lines, format: feed.money.format });
  });
  return h("div.stack", problems, element);
}

/** Return the x values at which to read all the curves, since each resource counts in a unit of its own. */
function commonSteps(curves) {
  const most = Math.max(0, ...curves.map((curve) => curve.unit * curve.bid_prices.length));
  const finest = Math.min(...curves.map((curve) => curve.unit));
  const step = finest * Math.ceil(most / finest / MOST_POINTS);
  return most ? Array.from({ length: Math.round(most / step) }, (_, index) => (index + 1) * step) : [];
}

function valuesAt({ unit, bid_prices: bidPrices }, xs) {
  return xs.map((left) => bidPrices[Math.max(1, Math.round(left / unit)) - 1]).filter((price) => price !== undefined);
}
