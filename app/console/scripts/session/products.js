// This tab shows each product's present threshold or price, its pace, and its price rules.

import { get } from "../api.js";
import { NOTHING, roughly, whole } from "../format.js";
import { clockTick } from "../progress.js";
import { h } from "../ui/dom.js";
import { badge, button, card, gauge } from "../ui/parts.js";
import { ListTable, actionColumn } from "../ui/tables.js";
import { rulesInWords } from "../words.js";
import { editRules } from "./rules.js";

export function productsTab(feed) {
  // This maps a product's id to {tick, rules}. Only the products shown are fetched, since all could be many megabytes.
  const known = new Map();
  const list = new ListTable({
    noun: "products",
    columns: columns(feed, (id) => known.get(id), edit),
    onturn: () => rules.refresh(),
  });

  const terms = feed.follow(async () => {
    const [{ products }, pace] = await Promise.all([feed.bidPrices(), get(feed.path("pace"), { at: feed.at })]);
    list.update(products.map((product, index) => ({ ...product, requests: pace.products[index]?.requests })));
    rules.refresh();
  });
  const rules = feed.follow(async () => {
    const tick = clockTick();
    const stale = list.shown.filter(({ id }) => known.get(id)?.tick !== tick);
    for (const { id } of stale) known.set(id, { tick, rules: (await get(feed.path("products", id))).price_rules });
    if (stale.length) list.update();
  });

  async function edit(id) {
    await editRules(feed, id);
    known.delete(id);
    rules.refresh();
  }

  return card(termsNote(feed.session), terms.problems, rules.problems, list.element);
}

export function termsNote({ mode }) {
  return mode === "price"
    ? { title: "Prices now", note: "One unit's price, and the share of demand to serve." }
    : { title: "Thresholds now", note: "The least one unit must pay, and the share of demand to serve." };
}

export function termsColumn(feed) {
  const isPriced = feed.session.mode === "price";
  function cell({ available, threshold, price }) {
    if (!feed.isOpen) return NOTHING;
    if (!available) return badge("plain", "unavailable");
    if (!isPriced) return h("b", feed.money.threshold(threshold));
    return price === null ? badge("plain", "withheld") : h("b", feed.money.format(price));
  }
  const sortBy = (product) => (isPriced ? product.price : product.threshold) ?? -1;
  return { title: isPriced ? "Price" : "Threshold", numeric: true, cell, sortBy };
}

export function shareColumn() {
  return { title: "Share to serve", numeric: true, cell: ({ share }) => gauge(share), sortBy: ({ share }) => share };
}

function columns(feed, knownOf, edit) {
  const name = ({ id }) => [id, h("span.detail", rulesInWords(knownOf(id)?.rules, feed.money))];
  const cost = {
    title: "Capacity worth",
    numeric: true,
    cell: ({ threshold }) => feed.money.format(threshold),
    sortBy: ({ threshold }) => threshold ?? -1,
  };
  const action = ({ id }) =>
    feed.isOpen && button("Edit rules", () => edit(id), { "aria-label": `Edit rules of ${id}` });
  return [
    { title: "Product", cell: name, sortBy: (product) => product.id },
    termsColumn(feed),
    ...(feed.session.mode === "price" ? [cost] : []),
    shareColumn(),
    { title: "Requests so far", numeric: true, cell: requestsCell, sortBy: ({ requests }) => requests?.actual ?? 0 },
    actionColumn(action),
  ];
}

function requestsCell({ requests }) {
  if (!requests) return NOTHING;
  const { actual, expected, drifting } = requests;
  const drift = drifting && badge("warn", actual > expected ? "ahead" : "behind");
  return [drift, " ", whole(actual), h("span.muted", ` of ${roughly(expected)} expected`)];
}
