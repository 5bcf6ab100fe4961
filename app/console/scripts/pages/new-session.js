// This page offers the ways to open a session: from an example, an export or a definition.

import { get, write } from "../api.js";
import { openExample, openMadeUpHotel } from "../examples.js";
import { counted } from "../format.js";
import { adminsOnly } from "../role.js";
import { h } from "../ui/dom.js";
import { field, form } from "../ui/forms.js";
import { card, sessionLink } from "../ui/parts.js";
import { keepFresh, loading } from "../ui/states.js";
import { MODES, capitalized } from "../words.js";

const RETRY_MS = 5000;

export function newSessionPage(signal) {
  return { title: "New session", element: h("div.stack", h("h1", "New session"), waysToStart(signal)) };
}

export function waysToStart(signal) {
  const [problems, calendars, sales] = [h("div"), h("div.columns", loading()), h("div.columns.three")];
  let listed = null;

  async function load() {
    listed = await get("examples");
    const { rolling = [], single = [] } = Object.groupBy(listed.items, (each) =>
      each.import_options ? "rolling" : "single",
    );
    calendars.replaceChildren(...rolling.map(hotelCard), exportCard());
    sales.replaceChildren(...single.map(exampleCard), definitionCard());
  }

  keepFresh(problems, load, { interval: RETRY_MS, isDue: () => !listed, signal });
  const ways = adminsOnly("Opening a session", calendars, sales);
  return h("div.stack", problems, ways);
}

function exampleCard({ name, description, mode, resource_count: resources, product_count: products }) {
  const note = `${MODES[mode]} · ${counted(resources, "resource")} · ${counted(products, "product")}`;
  return card(
    { title: `${capitalized(name)} example`, note },
    h("p.grows", description),
    form({
      submit: "Open and play demand",
      tone: "ordinary",
      actions: h("button", { type: "submit", name: "still", value: "yes" }, "Just open"),
      async onsubmit(values) {
        location.hash = sessionLink((await openExample(name, { play: !values.text("still") })).id);
      },
    }),
  );
}

function hotelCard({ import_options: options }) {
  return card(
    { title: "Hotel example", note: "60 rooms of three types · a year on sale" },
    h("p.grows", "A made-up hotel with two years of bookings. See what to charge each night, and which will sell out."),
    form({
      submit: "Open its calendar",
      busy: "Learning from its history…",
      async onsubmit() {
        location.hash = sessionLink((await openMadeUpHotel(options)).id);
      },
    }),
  );
}

function exportCard() {
  return card(
    { title: "From your own export", note: "CSV or a workbook, from any reservation system" },
    h(
      "p.grows",
      "Drop the file and say how many rooms you have. You get a calendar of rates, and what it would have earned last year.",
    ),
    h(
      "div.actions",
      h("a.button.primary", { href: "#/import" }, "Import an export"),
      h("a.button", { href: "#/forecast" }, "Forecast a single sale"),
    ),
  );
}

function definitionCard() {
  return card(
    { title: "From a definition" },
    form({
      content: field({
        name: "definition",
        label: "Definition file",
        type: "file",
        accept: ".json",
        hint: ["JSON, as ", h("code", "POST /v1/sessions"), " takes it."],
      }),
      submit: "Open the session",
      tone: "ordinary",
      async onsubmit(values) {
        location.hash = sessionLink((await write("POST", "sessions", values.requiredFile("definition"))).id);
      },
    }),
  );
}
