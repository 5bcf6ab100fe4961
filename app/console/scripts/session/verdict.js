// This module shows one decision in full: what was answered, and why.

import { instant, moment, whole } from "../format.js";
import { h } from "../ui/dom.js";
import { facts } from "../ui/parts.js";
import { BASES, reasonOf } from "../words.js";

/** Return the details of a query from the ledger, or of a preview, which has no id, status or times. */
export function verdictDetails(query, money) {
  const bidPrices = Object.entries(query.bid_prices);
  return [
    h("p.lead", reasonOf(query, money)),
    query.basis && h("p", h("b", "How that was set. "), BASES[query.basis] ?? query.basis),
    query.past_horizon && h("p", "It came after the horizon, when no further demand is expected."),
    facts([
      ["Product", query.product],
      ["Quantity", whole(query.quantity)],
      query.period !== null && ["Period", whole(query.period)],
      query.at !== null && ["Placed at", moment(query.at)],
      query.total !== null && ["Total", money.format(query.total)],
      query.id && ["Revenue", money.format(query.revenue)],
      query.cancelled_quantity > 0 && ["Cancelled", whole(query.cancelled_quantity)],
      query.id && ["Received", instant(query.created_at)],
      query.expires_at && [query.status === "expired" ? "Expired" : "Expires", instant(query.expires_at)],
    ]),
    bidPrices.length > 0 && [
      h("h3", "Bid prices of the resources it uses"),
      facts(bidPrices.map(([resource, price]) => [resource, money.format(price)])),
    ],
  ];
}
