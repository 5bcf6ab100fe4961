// The three ways to a session: an example, a booking history, or a definition.

import { get, write } from "../api.js";
import { openExample } from "../examples.js";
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
  const [problems, examples] = [h("div"), h("div.columns.three", loading())];
  let listed = null;

  async function load() {
    listed = await get("examples");
    examples.replaceChildren(...listed.items.map(exampleCard));
  }

  keepFresh(problems, load, { interval: RETRY_MS, isDue: () => !listed, signal });
  const ways = adminsOnly("Opening a session", examples, h("div.columns", historyCard(), definitionCard()));
  return h("div.stack", problems, ways);
}

function exampleCard({ name, description, mode, resource_count: resources, product_count: products }) {
  const note = `${MODES[mode]} · ${counted(resources, "resource")} · ${counted(products, "product")}`;
  return card(
    { title: `${capitalized(name)} example`, note },
    h("p.grows", description),
    form({
      submit: "Open and play demand",
      actions: h("button", { type: "submit", name: "still", value: "yes" }, "Just open"),
      async onsubmit(values) {
        location.hash = sessionLink((await openExample(name, { play: !values.text("still") })).id);
      },
    }),
  );
}

function historyCard() {
  return card(
    { title: "From your booking history" },
    h(
      "p.grows",
      "Upload past stays, sales or offers as CSV or Excel. You see the forecast, and which rows it used, ",
      "before anything is opened.",
    ),
    h("div.actions", h("a.button", { href: "#/forecast" }, "Upload a history")),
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
