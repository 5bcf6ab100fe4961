// This tab holds what is true of every date: the room types, the upgrades between them, and when a night's sale ends.

import { get } from "../api.js";
import { amount } from "../format.js";
import { FOR_ADMINS } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { field, formDialog, numberField } from "../ui/forms.js";
import { button, card, toast } from "../ui/parts.js";
import { loading } from "../ui/states.js";
import { table } from "../ui/tables.js";
import { capitalized } from "../words.js";
import { ladderFields, upgradesInWords } from "./ladders.js";
import { firstDayOf } from "./year.js";

export function setupTab(feed) {
  const body = h("div.stack", loading());
  const { problems } = feed.follow(async () => {
    const [year, settings] = await Promise.all([firstDayOf(feed), get(feed.path("calendar", "settings"))]);
    patch(body, typesCard(feed, year), year.kind === "stays" && dayEndCard(feed, settings.day_ends_at));
  });
  return h("div.stack", problems, body);
}

function typesCard(feed, year) {
  const { nouns, hasTypes } = year;
  const actions = h(
    "div.actions",
    FOR_ADMINS,
    hasTypes && button("Change the upgrades", () => editUpgrades(feed, year)),
    year.kind === "stays" && year.types[0] !== null && button("Add a room type", () => addType(feed, year)),
  );
  const columns = [
    { title: nouns.type, cell: (day) => day.type ?? nouns.all },
    { title: `${capitalized(nouns.unit)}s today`, numeric: true, cell: (day) => amount(day.capacity) },
    hasTypes && { title: "When it is full", cell: (day) => upgradesInWords(year.betterThan(day.type)) },
  ];
  const note = `To change the number of ${nouns.unit}s, select the dates on the calendar and edit them.`;
  return card(
    { title: `${nouns.type}s`, note, aside: feed.isOpen && actions },
    table({
      label: `${nouns.type}s`,
      rows: year.on(year.days[0].date, null),
      keyOf: (day) => day.resource,
      columns: columns.filter(Boolean),
    }),
  );
}

function dayEndCard(feed, time) {
  const change = button("Change the time", () => editDayEnd(feed, time), FOR_ADMINS);
  const until = time === "00:00" ? "midnight" : `${time} on the next morning`;
  return card(
    { title: "End of the day", aside: feed.isOpen && change },
    h("p", "A night stays on sale until ", h("b", until), ". The calendar then moves on by a day."),
  );
}

async function editDayEnd(feed, before) {
  const hint = "The time of your night audit, from midnight to 11:59 in the morning.";
  const isSaved = await formDialog("End of the day", {
    content: field({ name: "day_ends_at", label: "Sell a night until", type: "time", value: before, hint }),
    submit: "Save",
    busy: "Saving…",
    async onsubmit(values) {
      const time = values.required("day_ends_at");
      if (time !== before) await feed.edit("PATCH", ["calendar", "settings"], { day_ends_at: time });
    },
  });
  if (isSaved) toast("The end of the day is saved.");
}

async function addType(feed, { types }) {
  const isAdded = await formDialog("Add a room type", {
    content: [
      field({ name: "type", label: "Name", hint: "Exactly as your exports spell it." }),
      numberField({
        name: "capacity",
        label: "Rooms",
        hint: "If they were counted under another type until now, take them off that type on the calendar.",
      }),
      field({
        name: "like",
        label: "Most like",
        options: types.map((type) => [type, type]),
        hint: "It borrows that type's rates and demand until it has bookings of its own.",
      }),
      h("p.muted", "It goes on sale at once, and cannot be removed. To give it upgrades, change the upgrades afterwards."),
    ],
    submit: "Add",
    busy: "Adding…",
    onsubmit: (values) =>
      feed.edit("POST", ["types"], {
        type: values.required("type").trim(),
        capacity: values.requiredCount("capacity"),
        like: values.required("like"),
      }),
  });
  if (isAdded) toast("The room type is on sale.");
}

async function editUpgrades(feed, { nouns, types, upgrades: before }) {
  const ladders = ladderFields(nouns);
  ladders.show(types, before);
  const isSaved = await formDialog("Upgrades", {
    content: [ladders.element, h("p.muted", "Bookings stay as they are. Those that lose their upgrade show as oversold.")],
    submit: "Save",
    busy: "Saving…",
    async onsubmit() {
      const upgrades = ladders.read();
      if (JSON.stringify(upgrades) === JSON.stringify(before)) return;
      await feed.edit("PATCH", ["calendar", "settings"], { upgrades });
    },
  });
  if (isSaved) toast("The upgrades are saved.");
}
