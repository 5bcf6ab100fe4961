// This module runs the live backtest of an export, or a rehearsal of its rates, and shows the progress and the result.

import { computeLines } from "../api.js";
import { longMonth, mediumDate } from "../calendar/dates.js";
import { Money, counted, percent, whole } from "../format.js";
import { Problem } from "../problem.js";
import { REHEARSAL_TITLE, rehearsalCard } from "../rates/rehearsal.js";
import { h, patch } from "../ui/dom.js";
import { button, card, notice, tile } from "../ui/parts.js";
import { table } from "../ui/tables.js";
import { warningInWords } from "./warnings.js";

export const QUESTION = "What would this have earned last year?";

const REPLAYING = {
  title: QUESTION,
  note: "Your bookings are being offered again, day by day. This takes a minute or two, and stores nothing.",
  step: "Day",
};
const REHEARSING = {
  title: REHEARSAL_TITLE,
  note: "Made-up guests are shopping at the rates, week by week. This takes some minutes, and stores nothing.",
  step: "Week",
};

// A shortfall of under this share is taken for rounding, and is not explained.
const NEGLIGIBLE = 0.0005;

/** Build the view of a backtest. Its `run` throws any error of the service, so that the form can show it. */
export function backtestView(leaving) {
  const [outdated, element] = [h("div"), h("div")];
  let running = null;

  function clear() {
    running?.abort();
    for (const part of [outdated, element]) part.replaceChildren();
  }

  /** Say that the form has changed since the backtest began. A backtest that is under way goes on. */
  function markOutdated() {
    if (!element.hasChildNodes()) return;
    patch(outdated, notice("warn", "You have changed the form since this replay began. Ask again to use the changes."));
  }

  async function run(files, options, nouns) {
    clear();
    const mine = (running = new AbortController());
    const signal = AbortSignal.any([mine.signal, leaving]);
    const showProgress = ({ done, of }) => patch(element, progressCard(options.market ? REHEARSING : REPLAYING, done, of, clear));
    showProgress({});
    element.scrollIntoView({ block: "nearest" });
    try {
      for await (const line of computeLines("backtests", files, options, signal)) {
        if (line.problem) throw new Problem(line.problem);
        if (!line.result && !line.simulation) showProgress(line);
        else {
          const money = new Money(options);
          element.replaceChildren(line.result ? resultCard(line.result, nouns, money) : rehearsalCard(line.simulation, money));
          return element.scrollIntoView({ block: "nearest" });
        }
      }
      throw new Problem({ detail: "the service stopped before the replay was done; try again" });
    } catch (error) {
      if (signal.aborted) return;
      clear();
      throw error;
    }
  }

  return { element: h("div.stack", outdated, element), run, clear, markOutdated };
}

function progressCard({ title, note, step }, done, of, stop) {
  return card(
    { title, note, aside: button("Stop", stop) },
    h("progress.long", { max: of, value: done, "aria-label": "Progress of the replay" }),
    h("p.muted", of ? `${step} ${whole(done)} of ${whole(of)}` : "Reading the file…"),
  );
}

function resultCard(result, nouns, money) {
  const [firstCome, ours] = [result.policies[0], result.policies.at(-1)];
  const gain = ours.revenue - firstCome.revenue;
  const format = (value) => money.round(value, result.hindsight);
  const difference = (value) => (value > 0 ? "+" : "") + format(value);
  const earned = (label, policy) =>
    tile(
      label,
      format(policy.revenue),
      `${percent(policy.share_of_actual, 1)} of what you earned`,
      policy.oversold > 0 && `, with ${counted(policy.oversold, nouns.sold)} oversold`,
    );
  const months = ours.by_month.map((row) => ({
    ...row,
    before: firstCome.by_month.find(({ month }) => month === row.month)?.revenue ?? 0,
  }));
  const note = `${mediumDate(result.from, result.to)}: ${counted(result.offered, "booking")} offered again in the order they were made, knowing only the past. Those that were later cancelled are among them, and earn nothing.`;
  return card(
    { title: QUESTION, note },
    h("p.lead", { role: "status" }, conclusion(result, gain, format)),
    h(
      "dl.tiles",
      tile("You really earned", format(result.actual), `from the ${nouns.guest}s who came`),
      earned("First come, first served", firstCome),
      earned("With bidprice", ours),
      tile("With perfect foresight", format(result.hindsight), "knowing every request and cancellation"),
    ),
    shortfallNote(result, nouns, format),
    result.warnings.map((warning) => notice("warn", warningInWords(warning))),
    h(
      "p.hint",
      "This counts only choosing among the bookings that you took, at the prices they paid. An export has no guests who ",
      `were turned away, and cannot show what other rates would have earned. Try fewer ${nouns.unit}s to see a year in which demand exceeds them.`,
    ),
    h(
      "details",
      h("summary", "By month"),
      table({
        label: "Revenue by month",
        rows: months,
        keyOf: (row) => row.month,
        columns: [
          { title: "Month", cell: (row) => longMonth(row.month) },
          { title: "First come", numeric: true, cell: (row) => format(row.before) },
          { title: "With bidprice", numeric: true, cell: (row) => format(row.revenue) },
          { title: "Difference", numeric: true, cell: (row) => difference(row.revenue - row.before) },
        ],
      }),
    ),
  );
}

/** Explain why even perfect foresight earns less than was really earned, where it does. */
function shortfallNote({ actual, hindsight }, { unit, guest }, format) {
  if (hindsight >= actual * (1 - NEGLIGIBLE)) return null;
  return notice(
    "info",
    h(
      "span",
      h("b", `Even perfect foresight earns ${format(actual - hindsight)} less than you did, `),
      `because the ${unit}s and upgrades above cannot house all the ${guest}s who really came. `,
      `If you did not mean to try fewer ${unit}s, check their numbers and the upgrades. `,
      "Otherwise compare bidprice with first come, which has the same ones.",
    ),
  );
}

function conclusion({ actual, policies: [firstCome] }, gain, format) {
  const share = firstCome.revenue > 0 ? ` (${percent(Math.abs(gain) / firstCome.revenue, 1)})` : "";
  const than = " than taking every booking while there is room.";
  const size = h("b", `${format(Math.abs(gain))}${share} ${gain > 0 ? "more" : "less"}`);
  const verdict = gain ? [size, than] : `No more${than}`;
  const wasAllServed = firstCome.revenue >= 0.99 * actual;
  return [verdict, wasAllServed && " Nearly every booking in the file fits, so there was little to choose between."];
}
