// This tab shows each resource's capacity and bid price, and lets the user change a capacity.

import { get } from "../api.js";
import { upgradesInWords } from "../calendar/ladders.js";
import { amount } from "../format.js";
import { loadOf } from "../progress.js";
import { h } from "../ui/dom.js";
import { formDialog, numberField } from "../ui/forms.js";
import { badge, button, card, gauge, toast } from "../ui/parts.js";
import { ListTable, actionColumn } from "../ui/tables.js";
import { curvesCard } from "./curves.js";

export function resourcesTab(feed) {
  const list = new ListTable({ noun: "resources", columns: columns(feed) });
  const { problems } = feed.follow(async () => {
    const priced = (await get(feed.path("bid-prices"), { at: feed.at, include_products: false })).resources;
    const { resources, upgrades } = feed.session;
    const better = new Map(upgrades?.flatMap((ladder) => ladder.map((id, rung) => [id, ladder.slice(rung + 1)])));
    list.update(resources.map((each, index) => ({ ...priced[index], ...each, better: better.get(each.id) ?? [] })));
  });
  const note = [
    "A bid price is what one more unit is expected to earn if it is kept. It is 0 where room is to spare.",
    feed.session.upgrades?.length > 0 && " What remains counts upgrades, so resources on a ladder share it.",
  ];
  return h("div.stack", card({ title: "Resources", note }, problems, list.element), curvesCard(feed));
}

function columns(feed) {
  const figure = (title, name) => ({
    title,
    numeric: true,
    cell: (resource) => amount(resource[name]),
    sortBy: (resource) => resource[name],
  });
  const name = ({ id, better, shortfall, booked, held, capacity, booking_limit: limit = capacity }) => [
    id,
    better.length > 0 && h("span.detail", upgradesInWords(better)),
    shortfall > 0
      ? h("span.detail.bad", `Oversold by ${amount(shortfall)}${better.length ? ", with the better ones" : ""}`)
      : booked + held > limit && h("span.detail", `${amount(booked + held - limit)} to be upgraded`),
  ];
  const edit = (resource) =>
    feed.isOpen &&
    button("Edit capacity", () => editCapacity(feed, resource), { "aria-label": `Edit capacity of ${resource.id}` });
  return [
    { title: "Resource", cell: name, sortBy: (resource) => resource.id },
    figure("Capacity", "capacity"),
    figure("Booked", "booked"),
    figure("Held", "held"),
    figure("Remaining", "remaining"),
    { title: "Load", numeric: true, cell: (row) => gauge(loadOf(row)), sortBy: loadOf },
    {
      title: "Bid price",
      numeric: true,
      cell: (row) => (row.remaining > 0 ? feed.money.format(row.bid_price) : badge("plain", "sold out")),
      sortBy: (row) => (row.remaining > 0 ? row.bid_price : Number.MAX_VALUE),
    },
    // A rolling session's capacity is edited on its calendar.
    ...(feed.session.rolling ? [] : [actionColumn(edit)]),
  ];
}

async function editCapacity(feed, { id, capacity, booked, held }) {
  const hint = `${amount(booked + held)} booked or held. A cut below that keeps the bookings and sells no more.`;
  const isSaved = await formDialog(`Capacity of ${id}`, {
    content: numberField({ name: "capacity", label: "Capacity", value: capacity, hint }),
    submit: "Save",
    onsubmit: (values) => feed.edit("PATCH", ["resources", id], { capacity: values.requiredNumber("capacity") }),
  });
  if (isSaved) toast(`Saved the capacity of ${id}.`);
}
