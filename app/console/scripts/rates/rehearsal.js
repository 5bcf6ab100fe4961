// This module shows a rehearsal of the rates: a simulated market with the seller's own bookings as its shoppers.

import { counted, signedPercent } from "../format.js";
import { h } from "../ui/dom.js";
import { badge, card, message, notice } from "../ui/parts.js";
import { table } from "../ui/tables.js";
import { capitalized } from "../words.js";
import { rangeInWords } from "./response.js";

export const REHEARSAL = "Rehearse the rates";
export const REHEARSAL_TITLE = "A simulation: the rates against made-up guests";
export const REHEARSED_MARKETS = ["keen", "indifferent"];

export function rehearsalCard({ label, markets, warnings }, money) {
  const note = `The rates are published weekly for ${counted(markets[0].years.length, "year")}, on the default settings, and compared with selling at your own rates.`;
  return card(
    { title: REHEARSAL_TITLE, note, aside: badge("warn", "simulation") },
    h(
      "div.stack",
      notice("info", h("span", { role: "status" }, label)),
      h(
        "div.columns",
        markets.map((market) => marketPart(market, money)),
      ),
      warnings.map((warning) => notice("warn", message(warning))),
      h(
        "p.hint",
        "This is one run for each kind of guest. Another run would draw other shoppers, and give other figures.",
      ),
    ),
  );
}

function marketPart({ market, description, true_quiet: truth, years, response: { evidence, quiet } }, money) {
  const loss = (elasticity) => `${Math.round(10 * elasticity)}%`;
  const columns = [
    { title: "Year", cell: (row) => row.year },
    { title: "At your own rates", numeric: true, cell: (row) => money.round(row.own_revenue) },
    { title: "At these rates", numeric: true, cell: (row) => money.round(row.revenue) },
    { title: "Difference", numeric: true, cell: (row) => h("b", signedPercent(row.gain)) },
  ];
  return h(
    "div.notes",
    h("h3", `${capitalized(market)} guests`),
    h("p", description, " The rates were not told that."),
    table({ label: `Simulated revenue with ${market} guests`, columns, rows: years, keyOf: (row) => row.year }),
    h(
      "p.muted",
      evidence === "none"
        ? "The experiment measured nothing, because too few bookings were for nights with rooms to spare."
        : `By the end, the experiment put the loss on quiet nights at ${rangeInWords(quiet.low, quiet.high, loss)}. The made-up truth is ${loss(truth)}.`,
    ),
  );
}
