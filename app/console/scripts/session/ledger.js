// This tab shows the ledger, newest first, either as decisions with their reasons or as single entries.

import { get } from "../api.js";
import { NOTHING, instant, moment, whole } from "../format.js";
import { clockTick } from "../progress.js";
import { openDialog } from "../ui/dialog.js";
import { h, patch } from "../ui/dom.js";
import { choice, field } from "../ui/forms.js";
import { badge, button, card, facts } from "../ui/parts.js";
import { empty, loading } from "../ui/states.js";
import { Cursors, table } from "../ui/tables.js";
import { STATUS_TONES, capitalized, entryInWords, reasonOf, unitsInWords } from "../words.js";
import { exporter } from "./export.js";
import { verdictDetails } from "./verdict.js";

const VIEWS = [["queries", "Decisions"], ["ledger", "Every change"]];
const STATUSES = [["", "Any"], ...Object.keys(STATUS_TONES).map((status) => [status, capitalized(status)])];

export function ledgerTab(feed) {
  const filters = filterBar(feed, () => {
    // Filtering turns live updates off, because looking for a rare match reads far back in the ledger.
    isLive.checked = !Object.values(filters.read().filter).some(Boolean);
    cursors.restart();
  });
  const following = choice({ label: "Follow live", checked: true, onchange: () => reload() });
  const isLive = following.querySelector("input");
  const body = h("div.stack", loading());
  // Live updates stop when the user focuses a row, so that the row does not move.
  body.addEventListener("focusin", ({ target }) => (isLive.checked &&= !target.closest("tbody")));
  const cursors = new Cursors(() => reload());
  const csv = exporter(feed, () => filters.read().filter);
  let isAskedFor = true;

  const { problems, refresh } = feed.follow(async () => {
    if (!isLive.checked && !isAskedFor) return;
    const wasAskedFor = isAskedFor;
    isAskedFor = false;
    const { view, filter, number } = filters.read();
    const parameters = { ...cursors.parameters, ...filter };
    const fetching = number ? findQuery(feed, number) : get(feed.path(view), parameters);
    const { items, next } = await fetching.catch((error) => {
      isAskedFor ||= wasAskedFor;
      throw error;
    });
    if (!isLive.checked && !wasAskedFor) return;
    cursors.arrived(parameters, next);
    const none = empty(feed.session.query_count ? "No decisions match." : "No queries yet.");
    patch(body, items.length ? ledgerTable(view, items, feed.money) : none, cursors.pager());
  }, clockTick);

  function reload() {
    isAskedFor = true;
    refresh();
  }

  const note = "Open a query to see the bid prices and the rule behind its decision.";
  const aside = h("div.actions", following, csv.button);
  return card({ title: "Ledger", note, aside }, csv.messages, filters.element, problems, body);
}

function filterBar(feed, onchange) {
  const ofQueries = [
    field({ name: "status", label: "Status", options: STATUSES }),
    field({ name: "product", label: "Product", type: "search", placeholder: "Any", suggest: () => feed.productIds() }),
    field({ name: "reference", label: "Reference", type: "search", placeholder: "Any" }),
    field({ name: "query", label: "Find a query", type: "search", placeholder: "Such as q12" }),
  ];
  const element = h("form.filters", field({ name: "view", label: "Show", options: VIEWS }), ofQueries);
  const { view, status, product, reference, query } = element.elements;
  let applied = read();

  function apply() {
    applied = read();
    onchange();
  }

  element.onsubmit = (event) => event.preventDefault();
  element.oninput = ({ target }) => {
    for (const each of ofQueries) each.hidden = view.value !== "queries";
    // An id is not applied while it is being typed, because searching for half an id would read the whole ledger.
    if (![product, reference].includes(target) || !target.value) apply();
  };
  product.onchange = reference.onchange = apply;

  function read() {
    if (view.value !== "queries") return { view: view.value, filter: {} };
    const number = query.value.trim().replace(/^q/i, "");
    const filter = { status: status.value, product: product.value, reference: reference.value };
    return { view: view.value, filter, number };
  }

  return { element, read: () => applied };
}

async function findQuery(feed, number) {
  const exists = /^[1-9]\d*$/.test(number) && Number(number) <= feed.session.query_count;
  return { items: exists ? [await get(feed.path("queries", `q${number}`))] : [], next: null };
}

function ledgerTable(view, rows, money) {
  if (view === "queries") return table({ label: "Decisions", rows, columns: queryColumns(money) });
  return table({ label: "Changes", rows, columns: entryColumns(money), keyOf: (entry) => entry.number });
}

function queryColumns(money) {
  const when = (query) => (query.at ? moment(query.at) : `Period ${whole(query.period)}`);
  return [
    { title: "Query", cell: (query) => button(query.id, () => showQuery(query, money), { class: "link" }) },
    { title: "When", cell: when },
    { title: "Product", cell: unitsInWords },
    { title: "Status", cell: statusBadge },
    { title: "Revenue", numeric: true, cell: ({ revenue }) => (revenue ? money.format(revenue) : NOTHING) },
    { title: "Reason", wide: true, cell: (query) => reasonOf(query, money) },
  ];
}

function entryColumns(money) {
  const change = (title, name, format) => ({
    title,
    numeric: true,
    cell: (entry) => (entry[name] ? (entry[name] > 0 ? "+" : "") + format(entry[name]) : NOTHING),
  });
  return [
    { title: "Entry", cell: (entry) => whole(entry.number) },
    { title: "Time", cell: (entry) => instant(entry.created_at) },
    { title: "Change", wide: true, cell: (entry) => entryInWords(entry, money) },
    change("Booked", "booked", whole),
    change("Held", "held", whole),
    change("Revenue", "revenue", money.format),
  ];
}

function statusBadge({ status, no_show: isNoShow }) {
  return badge(STATUS_TONES[status], isNoShow && status === "cancelled" ? "no-show" : status);
}

function showQuery(query, money) {
  const particulars = [
    query.reference !== null && ["Reference", query.reference],
    query.segment !== null && ["Segment", query.segment],
    query.order !== null && ["Order", query.order],
    query.fee > 0 && ["Fee", money.format(query.fee)],
  ];
  openDialog(`Query ${query.id}`, (close) =>
    h(
      "div.stack",
      h("p.outcome", statusBadge(query)),
      verdictDetails(query, money),
      particulars.some(Boolean) && facts(particulars),
      h("div.actions", button("Close", close)),
    ),
  );
}
