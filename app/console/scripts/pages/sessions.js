// This page lists the sessions.

import { get, sessionPath } from "../api.js";
import { Money, whole } from "../format.js";
import { paceBadge, paceInWords, stampOf, timeLeft } from "../progress.js";
import { FOR_ADMINS } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { field } from "../ui/forms.js";
import { gauge, sessionLink } from "../ui/parts.js";
import { empty, keepFresh, loading } from "../ui/states.js";
import { Cursors, PAGE_SIZE, table } from "../ui/tables.js";
import { MODES, policyLabel } from "../words.js";
import { calendarsTable, outlookOf } from "./calendar-list.js";
import { waysToStart } from "./new-session.js";

const POLL_MS = 2000;
const PACE_POLL_MS = 5000;
const SCAN_SIZE = 1000;
const STATUSES = [["", "Any"], ["open", "Open"], ["closed", "Closed"]];
const STEPS = [
  ["Say what you sell", "Bring an export of your bookings, or describe your flights or nights and their demand."],
  ["Each night or flight gets a bid price", "What one more room or seat would earn if kept. It rises as they run short."],
  ["Rates and answers follow", "Nights worth €70 and €110 go to a €200 stay, not a €150 one, and their rates rise."],
];

export function sessionsPage(signal) {
  const wanted = { text: "", status: "" };
  const paces = new Map();
  let page = { items: [], next: null };

  const [problems, paceProblems, content, results] = [h("div"), h("div"), h("div", loading()), h("div.stack")];
  const cursors = new Cursors(() => reload());
  const reload = keepFresh(problems, load, { interval: POLL_MS, signal });
  const reloadPaces = keepFresh(paceProblems, loadPaces, { interval: PACE_POLL_MS, signal });
  const list = listLayout(results, (changes) => {
    Object.assign(wanted, changes);
    cursors.restart();
  });
  let welcome = null;

  async function load() {
    const { text, status } = wanted;
    const parameters = { ...cursors.parameters, status };
    page = await (text ? search(text, status) : get("sessions", parameters));
    cursors.arrived(parameters, page.next);
    const isEmpty = !page.items.length && !text && !status && !parameters.cursor;
    const shown = isEmpty ? (welcome ??= welcomeLayout(signal)) : list;
    if (!shown.isConnected) content.replaceChildren(shown);
    draw();
    if (page.items.some(({ id }) => !paces.has(id))) reloadPaces();
  }

  /**
   * Fetch the pace or the outlook of each session that is shown and has changed. Each takes a solve, so they are
   * fetched one at a time.
   */
  async function loadPaces() {
    for (const session of page.items) {
      const stamp = stampOf(session);
      if (signal.aborted || !page.items.some(({ id }) => id === session.id)) return;
      if (paces.get(session.id)?.stamp === stamp) continue;
      const reading = session.rolling ? outlookOf(session) : get(sessionPath(session.id, "pace"), { include_products: false });
      const pace = await reading.catch(unlessDeleted);
      paces.set(session.id, { stamp, pace });
      draw();
    }
  }

  function draw() {
    const paceOf = (id) => paces.get(id)?.pace;
    const { calendars, sales } = Object.groupBy(page.items, ({ rolling }) => (rolling ? "calendars" : "sales"));
    patch(
      results,
      calendars && calendarsTable(calendars, paceOf),
      sales && table({ label: "Sessions", columns: columns(paceOf), rows: sales }),
      !page.items.length && empty("No sessions match."),
      page.hasMore && h("p.muted", `These are the newest ${PAGE_SIZE} matches. Type more to narrow them down.`),
      cursors.pager(),
    );
  }

  return { title: "Sessions", element: h("div.stack", problems, paceProblems, content) };
}

function unlessDeleted(error) {
  if (error.status !== 404) throw error;
}

/** Find sessions by id. The service cannot search, so its pages are read until there is a page of matches. */
async function search(text, status) {
  const matches = [];
  let cursor = null;
  do {
    const { items, next } = await get("sessions", { limit: SCAN_SIZE, order: "desc", status, cursor });
    matches.push(...items.filter(({ id }) => id.toLowerCase().includes(text)));
    cursor = next;
  } while (cursor && matches.length <= PAGE_SIZE);
  return { items: matches.slice(0, PAGE_SIZE), next: null, hasMore: matches.length > PAGE_SIZE };
}

function listLayout(results, onfilter) {
  const oninput = ({ target }) => onfilter({ text: target.value.trim().toLowerCase() });
  const onchange = ({ target }) => onfilter({ status: target.value });
  return h(
    "div.stack",
    h("div.page-heading", h("h1", "Sessions"), h("a.button.primary", { href: "#/new", ...FOR_ADMINS }, "New session")),
    h(
      "section.card",
      h(
        "div.filters",
        field({ label: "Search sessions", type: "search", oninput }),
        field({ label: "Status", options: STATUSES, onchange }),
      ),
      results,
    ),
  );
}

function welcomeLayout(signal) {
  return h(
    "div.stack",
    h(
      "div.welcome",
      h("h1", "Sell each seat and room for what it is worth"),
      h("p.muted", "Sell too early and the best customers find no room. Wait too long and it goes empty."),
    ),
    h("ol.steps.columns.three", STEPS.map(([title, text]) => h("li", h("h2", title), h("p.muted", text)))),
    h("h2.section-heading", "No sessions yet. Open an example, or bring your own bookings."),
    waysToStart(signal),
  );
}

function columns(paceOf) {
  const name = ({ id, mode, policy }) => [
    h("a", { href: sessionLink(id) }, id),
    h("span.detail", `${MODES[mode]} · ${policyLabel(policy)}`),
  ];
  const pace = ({ id }) => [paceBadge(paceOf(id)), h("span.detail", paceOf(id) && paceInWords(paceOf(id)))];
  return [
    { title: "Session", cell: name },
    { title: "Revenue", numeric: true, cell: (session) => new Money(session).round(session.revenue) },
    { title: "Load", numeric: true, cell: (session) => gauge(session.load_factor) },
    { title: "Queries", numeric: true, cell: (session) => whole(session.query_count) },
    { title: "Time left", numeric: true, cell: (session) => timeLeft(session) },
    { title: "Pace", wide: true, cell: pace },
  ];
}
