// This module builds a session's heading: its name, main figures and warnings, and the buttons that end it.

import { get, write } from "../api.js";
import { amount, counted, moment, percent, whole } from "../format.js";
import { fieldProblem } from "../problem.js";
import { isByClock, paceBadge, paceInWords, rollingInWords, timeLeft } from "../progress.js";
import { FOR_ADMINS } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { field, formDialog } from "../ui/forms.js";
import { badge, bar, button, notice, tile, toast } from "../ui/parts.js";
import { MODES, policyLabel } from "../words.js";
import { player } from "./player.js";

/**
 * Build the heading. `element` stands above every tab, while `figures` and the controls show only on the sale's own
 * tabs.
 */
export function headline(feed) {
  const [title, ending, figures] = [h("div"), h("div", FOR_ADMINS), h("div.stack")];
  const play = player(feed);
  const controls = h("div.actions", play.controls, ending);
  let pace = null;

  const { problems } = feed.follow(async () => {
    if (feed.session.rolling) return;
    pace = await get(feed.path("pace"), { include_products: false, at: feed.at });
    draw();
  });

  function draw() {
    const { id, status, mode, policy } = feed.session;
    const about = [MODES[mode], `${policyLabel(policy)} policy`, feed.at && `as of ${moment(feed.at)}`];
    const plainly = [feed.session.rolling && rollingInWords(feed.session)];
    patch(
      title,
      h("div.title", h("h1", id), badge(feed.isOpen ? "good" : "plain", status)),
      h("p.muted", (controls.hidden ? plainly : about).filter(Boolean).join(" · ")),
    );
    patch(ending, feed.isOpen ? button("Close sale", () => close(feed)) : button("Delete", () => remove(feed)));
    patch(figures, tiles(feed, pace), warnings(feed.session, pace));
    play.draw();
  }

  function showControls(areShown) {
    controls.hidden = !areShown;
    draw();
  }

  const heading = h("div.page-heading", title, controls);
  return {
    element: h("div.stack", heading, play.messages),
    figures: h("div.stack", problems, figures),
    draw,
    showControls,
  };
}

function tiles({ session, money, at }, pace) {
  const { horizon, overbooking, load_factor: load } = session;
  const end = isByClock(session) ? `until ${moment(horizon.closes_at)}` : `of ${whole(horizon.periods)}`;
  const queries = `${whole(session.query_count)} ${session.query_count === 1 ? "query" : "queries"}`;
  return h(
    "dl.tiles",
    tile("Revenue", money.round(session.revenue), `from ${queries}`),
    tile("Load", [percent(load), bar(load)], "of capacity is booked"),
    tile("Time left", timeLeft(session, at), session.closed_at ? `on ${moment(session.closed_at)}` : end),
    session.rolling
      ? tile(
          "Overbooking",
          overbooking ? percent(overbooking.limit) : "None",
          overbooking && `at most; a unit oversold costs ${money.brief(overbooking.cost)}`,
        )
      : tile("Pace against forecast", paceBadge(pace), pace ? paceInWords(pace) : "Loading…"),
  );
}

function warnings({ resources }, pace) {
  const [first, ...others] = resources.filter(({ shortfall }) => shortfall > 0);
  const likewise = others.length ? `, and ${counted(others.length, "other resource")} likewise` : "";
  return [
    first && notice("bad", `${first.id} is sold ${amount(first.shortfall)} past its capacity${likewise}.`),
    pace?.drifting &&
      notice(
        "warn",
        h(
          "ul",
          pace.warnings.map((warning) => h("li", warning)),
        ),
      ),
  ];
}

async function close(feed) {
  const isClosed = await formDialog(`Close ${feed.id}?`, {
    content: h(
      "p",
      "It will answer no more queries, and open offers and holds expire. Bookings stay, and can still be ",
      "cancelled. A closed session cannot be opened again.",
    ),
    submit: "Close the sale",
    tone: "danger",
    onsubmit: () => feed.edit("POST", ["close"]),
  });
  if (isClosed) toast("The sale is closed.");
}

async function remove(feed) {
  const isDeleted = await formDialog(`Delete ${feed.id}?`, {
    content: [
      h("p", "The session and its whole ledger are removed for good. Export the ledger first if you need it."),
      field({ name: "id", label: "Type the session's id to confirm" }),
    ],
    submit: "Delete for good",
    tone: "danger",
    onsubmit(values) {
      if (values.required("id").trim() !== feed.id.trim()) throw fieldProblem("id", "that is not this session's id");
      return write("DELETE", feed.path());
    },
  });
  if (!isDeleted) return;
  location.hash = "#/";
  toast(`Deleted ${feed.id}.`);
}
