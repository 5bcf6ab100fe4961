// This tab shows two charts of the sale so far, the present thresholds or prices, and the latest decisions.

import { get } from "../api.js";
import { LineChart } from "../charts/lines.js";
import { periodAxis, timeAxis } from "../charts/scales.js";
import { amount, whole } from "../format.js";
import { clockTick, isByClock } from "../progress.js";
import { h, patch } from "../ui/dom.js";
import { badge, card, sessionLink } from "../ui/parts.js";
import { empty, loading } from "../ui/states.js";
import { table } from "../ui/tables.js";
import { STATUS_TONES, reasonOf } from "../words.js";
import { shareColumn, termsColumn, termsNote } from "./products.js";
import { resourcePicker } from "./resource-picker.js";

const PRODUCTS_SHOWN = 10;
const DECISIONS_SHOWN = 7;
// With more points than this in a smaller share of the horizon, the axis ends at the present so that they can be told
// apart.
const EARLY = { share: 0.05, points: 60 };

export function overviewTab(feed) {
  return h("div.stack", historyCard(feed), h("div.columns", termsCard(feed), decisionsCard(feed)));
}

function historyCard(feed) {
  const [remaining, bidPrices] = [new LineChart("remaining capacity"), new LineChart("bid prices")];
  const picker = resourcePicker(feed.session.resources, () => refresh());
  const { problems, refresh } = feed.follow(async () => {
    const chosen = picker.chosen();
    const [history, present] = await Promise.all([
      get(feed.path("history"), { resource: chosen.map(({ id }) => id) }),
      feed.bidPrices(),
    ]);
    const { axis, xs } = timeline(feed, history.points);
    const lines = (series, latest) =>
      chosen.map(({ id, colour }, position) => {
        const now = present.resources.find((resource) => resource.id === id)[latest];
        return { name: id, colour, values: [...history.resources[position][series], now].slice(0, xs.length) };
      });
    const left = lines("remaining", "remaining");
    // A sold-out resource's bid price is not drawn, because it can be so high that it flattens the other lines.
    const prices = lines("bid_prices", "bid_price").map((line, position) => ({
      ...line,
      values: line.values.map((price, index) => (left[position].values[index] > 0 ? price : null)),
    }));
    remaining.update({ axis, xs, lines: left, format: amount });
    const format = (price) => (price === null ? "sold out" : feed.money.format(price));
    bidPrices.update({ axis, xs, lines: prices, format });
  });
  const figure = (title, note, chart) => h("div", h("h2", title), h("p.muted", note), chart.element);
  const upgrades = feed.session.upgrades?.length ? ", counting upgrades" : "";
  const unit = feed.session.currency ? `, in ${feed.session.currency}` : "";
  return h(
    "section.card",
    problems,
    h(
      "div.columns",
      figure("Remaining capacity", `Units of each resource still for sale${upgrades}.`, remaining),
      figure("Bid prices", `What one more unit would earn if kept${unit}.`, bidPrices),
    ),
    picker.element,
  );
}

/**
 * Return the axis and the x value of each point of the history, followed by that of the present or of the sale's end.
 */
function timeline({ session, at, isOpen }, points) {
  const { horizon } = session;
  const byClock = isByClock(session);
  const [start, end] = byClock ? [horizon.opens_at, horizon.closes_at].map(Date.parse) : [0, horizon.periods];
  const times = points.map((point) => (byClock ? Date.parse(point.at) : point.period));
  const present = byClock ? Math.min(Date.parse(at ?? session.closed_at) || Date.now(), end) : session.next_period - 1;
  if (isOpen || times.length) times.push(present);
  // Queries by clock may name moments out of order, but they used capacity in the order they arrived.
  let latest = start;
  const xs = times.map((time) => (latest = Math.max(latest, time)));
  const isCramped = xs.length > EARLY.points && latest > start && latest - start < EARLY.share * (end - start);
  const last = isCramped ? latest : Math.max(latest, end);
  return { xs, axis: byClock ? timeAxis("Time of booking", [start, last]) : periodAxis(last) };
}

function termsCard(feed) {
  const body = h("div", loading());
  const { problems } = feed.follow(async () => {
    const columns = [{ title: "Product", cell: (product) => product.id }, termsColumn(feed), shareColumn()];
    const rows = (await feed.bidPrices()).products.slice(0, PRODUCTS_SHOWN);
    patch(body, feed.isOpen ? table({ label: "Products", columns, rows }) : empty("The sale is closed."));
  });
  const count = feed.session.product_count;
  const all = count > PRODUCTS_SHOWN ? `All ${whole(count)} products` : "Products";
  const aside = h("a", { href: sessionLink(feed.id, "products") }, all);
  return card({ ...termsNote(feed.session), aside }, problems, body);
}

function decisionsCard(feed) {
  const body = h("div", loading());
  const item = (query) =>
    h(
      "li",
      h("span", h("b", query.product), h("span.detail", reasonOf(query, feed.money))),
      badge(STATUS_TONES[query.status], query.status),
    );
  const { problems } = feed.follow(async () => {
    const { items } = await get(feed.path("queries"), { limit: DECISIONS_SHOWN, order: "desc" });
    const none = empty("No queries yet. Send some from your booking system, or press Play demand.");
    patch(body, items.length ? h("ul.rows", items.map(item)) : none);
  }, clockTick);
  const aside = h("a", { href: sessionLink(feed.id, "ledger") }, "Ledger");
  return card({ title: "Latest decisions", note: "Newest first, each with its reason.", aside }, problems, body);
}
