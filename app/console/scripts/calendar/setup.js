// This tab holds what is true of every date: the room types, and the upgrades between them.

import { get } from "../api.js";
import { amount } from "../format.js";
import { FOR_ADMINS } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { formDialog } from "../ui/forms.js";
import { button, card, toast } from "../ui/parts.js";
import { loading } from "../ui/states.js";
import { table } from "../ui/tables.js";
import { capitalized } from "../words.js";
import { ladderFields, upgradesInWords } from "./ladders.js";
import { firstDayOf } from "./year.js";

export function setupTab(feed) {
  const body = h("div.stack", loading());
  const { problems } = feed.follow(async () => {
    const year = await firstDayOf(feed);
    patch(body, typesCard(feed, year));
  });
  return h("div.stack", problems, body);
}

function typesCard(feed, year) {
  const { nouns, hasTypes } = year;
  const actions = h("div.actions", FOR_ADMINS, hasTypes && button("Change the upgrades", () => editUpgrades(feed, year)));
  const columns = [
    { title: nouns.type, cell: (day) => day.type ?? nouns.all },
    { title: `${capitalized(nouns.unit)}s today`, numeric: true, cell: (day) => amount(day.capacity) },
    hasTypes && { title: "When it is full", wide: true, cell: (day) => upgradesInWords(year.betterThan(day.type)) },
  ];
  const note = `To change the number of ${nouns.unit}s, select the dates on the calendar and edit them.`;
  return card(
    { title: `${nouns.type}s`, note, aside: feed.isOpen && actions },
    table({ label: `${nouns.type}s`, rows: year.days, keyOf: (day) => day.resource, columns: columns.filter(Boolean) }),
  );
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
