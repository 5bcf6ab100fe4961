// This page shows one session, with a heading and tabs. A session with dates opens on its calendar.

import { downloadsTab } from "../calendar/downloads.js";
import { editsTab } from "../calendar/edits.js";
import { setupTab } from "../calendar/setup.js";
import { calendarTab } from "../calendar/tab.js";
import { laterImportTab } from "../importing/later.js";
import { arrivalWarnings } from "../importing/warnings.js";
import { publishingTab } from "../rates/publishing.js";
import { responseTab } from "../rates/response.js";
import { rateSettingsTab } from "../rates/settings.js";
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

// A tab with `rolls` is shown only if that matches whether the session rolls. A rolling session has so many products
// that listing them would hold up its queries, and simulating its year is more work than is allowed.
const CALENDAR_TABS = [
  { name: "calendar", title: "Calendar", build: calendarTab },
  { name: "edits", title: "Edits", build: editsTab, rolls: true },
  { name: "setup", title: "Setup", build: setupTab, rolls: true },
  { name: "import", title: "Import an export", build: laterImportTab, rolls: true, needs: "admin" },
  { name: "download", title: "Download rates", build: downloadsTab, rolls: false },
  { name: "publish", title: "Publish rates", build: publishingTab, rolls: true },
  { name: "rates", title: "Rate settings", build: rateSettingsTab, rolls: true },
  { name: "response", title: "Price response", build: responseTab, rolls: true },
];
const SALE_TABS = [
  { name: "overview", title: "Overview", build: overviewTab, rolls: false },
  { name: "resources", title: "Resources", build: resourcesTab },
  { name: "products", title: "Products", build: productsTab, rolls: false },
  { name: "ledger", title: "Ledger", build: ledgerTab },
  { name: "try", title: "Try a query", build: previewTab },
  { name: "compare", title: "Compare policies", build: compareTab, rolls: false },
  { name: "policy", title: "Policy", build: policyTab },
];

export function sessionPage(id, signal) {
  const over = new AbortController();
  signal.addEventListener("abort", () => over.abort());
  const feed = new Feed(id, { signal: over.signal, onread, ongone });
  const [calendarLinks, saleLinks] = ["Calendar", "Session"].map((name) => h("nav.tabs", { "aria-label": name }));
  const [sale, panel, content] = [h("div.stack"), h("div"), h("div.stack", loading())];
  // A tab is kept once built, so that going back to it finds its forms and results as they were left.
  const built = new Map();
  let head = null;
  let wanted = "";

  function onread() {
    if (!head) {
      head = headline(feed);
      content.replaceChildren(head.element, arrivalWarnings(id), calendarLinks, sale, panel);
      showTab(wanted);
    }
    head.draw();
  }

  function ongone() {
    over.abort();
    content.replaceChildren(notFound(`There is no session “${id}”. It may have been deleted.`));
  }

  function showTab(name) {
    wanted = name;
    if (!head) return;
    const { resources, rolling } = feed.session;
    const hasDates = resources.some((resource) => resource.date);
    const suits = ({ rolls }) => rolls !== !rolling;
    const [calendarTabs, saleTabs] = [hasDates ? CALENDAR_TABS.filter(suits) : [], SALE_TABS.filter(suits)];
    const tabs = [...calendarTabs, ...saleTabs];
    const tab = tabs.find((each) => each.name === name) ?? tabs[0];
    const isAdvanced = saleTabs.includes(tab);
    const link = (each, current = each === tab && "page") =>
      h("a", { href: sessionLink(id, each.name), "aria-current": current, "data-needs": each.needs }, each.title);

    calendarLinks.hidden = !hasDates;
    patch(
      calendarLinks,
      calendarTabs.map((each) => link(each)),
      link({ ...saleTabs[0], title: "Advanced" }, isAdvanced && "true"),
    );
    patch(
      saleLinks,
      saleTabs.map((each) => link(each)),
    );
    // The sale's figures are taken off the page when they are not needed, which also stops them being fetched.
    if (isAdvanced !== sale.hasChildNodes()) sale.replaceChildren(...(isAdvanced ? [head.figures, saleLinks] : []));
    head.showControls(isAdvanced);
    if (!built.has(tab)) built.set(tab, tab.build(feed));
    panel.replaceChildren(built.get(tab));
    feed.wakeFollowers();
  }

  return { title: id, element: h("div.stack", feed.problems, content), showTab };
}
