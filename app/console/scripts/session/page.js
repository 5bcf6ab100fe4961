// One session: its headline, and a tab for each thing to see or do.

import { h, patch } from "../ui/dom.js";
import { sessionLink } from "../ui/parts.js";
import { loading, notFound } from "../ui/states.js";
import { compareTab } from "./compare.js";
import { Feed } from "./feed.js";
import { headline } from "./headline.js";
import { ledgerTab } from "./ledger.js";
import { overviewTab } from "./overview.js";
import { policyTab } from "./policy.js";
import { previewTab } from "./preview.js";
import { productsTab } from "./products.js";
import { resourcesTab } from "./resources.js";

const TABS = new Map([
  ["", ["Overview", overviewTab]],
  ["resources", ["Resources", resourcesTab]],
  ["products", ["Products", productsTab]],
  ["ledger", ["Ledger", ledgerTab]],
  ["try", ["Try a query", previewTab]],
  ["compare", ["Compare policies", compareTab]],
  ["policy", ["Policy", policyTab]],
]);

export function sessionPage(id, signal) {
  const over = new AbortController();
  signal.addEventListener("abort", () => over.abort());
  const feed = new Feed(id, { signal: over.signal, onread, ongone });
  const [links, panel, content] = [h("nav.tabs", { "aria-label": "Session" }), h("div"), h("div.stack", loading())];
  // A tab is kept once built, so that going back to it finds its forms and results as they were left.
  const built = new Map();
  let head = null;
  let tab = "";

  function onread() {
    if (!head) {
      head = headline(feed);
      content.replaceChildren(head.element, links, panel);
      showTab(tab);
    }
    head.draw();
  }

  function ongone() {
    over.abort();
    content.replaceChildren(notFound(`There is no session “${id}”. It may have been deleted.`));
  }

  function showTab(name) {
    tab = TABS.has(name) ? name : "";
    if (!head) return;
    const link = ([each, [title]]) =>
      h("a", { href: sessionLink(id, each), "aria-current": each === tab && "page" }, title);
    patch(links, [...TABS].map(link));
    if (!built.has(tab)) built.set(tab, TABS.get(tab)[1](feed));
    panel.replaceChildren(built.get(tab));
    feed.wakeFollowers();
  }

  return { title: id, element: h("div.stack", feed.problems, content), showTab };
}
