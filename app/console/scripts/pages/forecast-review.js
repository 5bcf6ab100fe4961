// This module lets the user check a forecast and start its session.

import { write } from "../api.js";
import { LineChart } from "../charts/lines.js";
import { timeAxis } from "../charts/scales.js";
import { NOTHING, amount, counted, moment, roughly, whole } from "../format.js";
import { leftOutTable } from "../reading/results.js";
import { h, saveFile } from "../ui/dom.js";
import { field, form } from "../ui/forms.js";
import { button, card, gauge, message, notice, sessionLink, tile } from "../ui/parts.js";
import { ListTable } from "../ui/tables.js";
import { MODES } from "../words.js";

const CURVE_POINTS = 120;

export function forecastReview({ definition, report }, suggestedId) {
  const resources = demandByResource(definition);
  return [
    h("h2.section-heading", { tabindex: -1 }, "Check the forecast"),
    summary(definition, report, resources),
    ...report.warnings.map((warning) => notice("warn", message(warning))),
    h("div.columns", curveCard(definition), rowsCard(report)),
    startCard(definition, suggestedId),
    resourcesCard(resources),
  ];
}

/** Return the spans of a product's booking curve. Demand that is one number makes a single span. */
function spansOf({ demand }, horizon) {
  return Array.isArray(demand) ? demand : [{ until: horizon.closes_at, requests: demand }];
}

function requestsOf(product, horizon) {
  return spansOf(product, horizon).reduce((sum, span) => sum + span.requests, 0);
}

function demandByResource({ resources, products, horizon }) {
  const byId = new Map(resources.map((resource) => [resource.id, { ...resource, demand: 0 }]));
  for (const product of products) {
    const requests = requestsOf(product, horizon);
    for (const [id, use] of Object.entries(product.uses)) byId.get(id).demand += use * requests;
  }
  return [...byId.values()];
}

function summary({ products, horizon, mode }, report, resources) {
  const requests = products.reduce((sum, product) => sum + requestsOf(product, horizon), 0);
  const scarce = resources.filter(({ demand, capacity }) => demand > capacity).length;
  return h(
    "dl.tiles",
    tile("Rows used", whole(report.rows_used), `of ${whole(report.rows_read)} read`),
    tile("Already booked", whole(report.already_booked), "taken off the capacity"),
    tile("Requests expected", roughly(requests), `for ${counted(products.length, "product")} · ${MODES[mode]}`),
    tile("Scarce resources", whole(scarce), `of ${whole(resources.length)} have more demand than room`),
  );
}

function curveCard({ products, horizon }) {
  const [opens, closes] = [horizon.opens_at, horizon.closes_at].map(Date.parse);
  const xs = Array.from({ length: CURVE_POINTS + 1 }, (_, step) => opens + ((closes - opens) * step) / CURVE_POINTS);
  const values = xs.map(() => 0);
  for (const product of products) {
    let start = opens;
    for (const { until, requests } of spansOf(product, horizon)) {
      const end = Date.parse(until);
      xs.forEach((x, step) => (values[step] += requests * Math.max(0, Math.min(1, (x - start) / (end - start)))));
      start = end;
    }
  }
  const chart = new LineChart("requests expected by each day");
  const lines = [{ name: "Requests so far", colour: 0, values }];
  chart.update({ axis: timeAxis("Day of booking", [opens, closes]), xs, lines, format: roughly });
  const note = `Requests expected so far, from ${moment(opens)} to ${moment(closes)}.`;
  return card({ title: "Booking curve", note }, chart.element);
}

function rowsCard(report) {
  return card({ title: "Rows that the forecast leaves out" }, leftOutTable(report, "Rows left out"));
}

function resourcesCard(resources) {
  const pressure = ({ demand, capacity }) => (capacity ? demand / capacity : Infinity);
  const pressureCell = (row) => (row.capacity ? gauge(pressure(row)) : NOTHING);
  const list = new ListTable({
    noun: "resources",
    columns: [
      { title: "Resource", cell: (row) => row.id, sortBy: (row) => row.id },
      { title: "Capacity left", numeric: true, cell: (row) => amount(row.capacity), sortBy: (row) => row.capacity },
      { title: "Demand", numeric: true, cell: (row) => roughly(row.demand), sortBy: (row) => row.demand },
      { title: "Demand to capacity", numeric: true, cell: pressureCell, sortBy: pressure },
    ],
  });
  list.update(resources);
  const note = "What each resource would sell if every request were served.";
  return card({ title: "Demand by resource", note }, list.element);
}

function startCard(definition, suggestedId) {
  const save = () => saveFile(new Blob([JSON.stringify(definition)], { type: "application/json" }), "session.json");
  return card(
    { title: "Start selling", note: "Capacity, price rules and the policy can all be changed later." },
    form({
      content: h("div.fields", field({ name: "id", label: "Session id", value: suggestedId })),
      submit: "Start the session",
      busy: "Starting…",
      actions: button("Download the definition", save),
      async onsubmit(values) {
        const session = await write("POST", "sessions", { ...definition, id: values.text("id") });
        location.hash = sessionLink(session.id);
      },
    }),
  );
}
