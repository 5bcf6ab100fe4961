// This tab compares policies on simulated demand, starting from the session's present state.

import { compute } from "../api.js";
import { barChart } from "../charts/bars.js";
import { NOTHING, amount, counted, percent, roughly, sentence } from "../format.js";
import { fieldProblem } from "../problem.js";
import { h, patch } from "../ui/dom.js";
import { choice, choices, form, numberField } from "../ui/forms.js";
import { card, facts, notice } from "../ui/parts.js";
import { actionColumn, table } from "../ui/tables.js";
import { POLICIES, policyLabel } from "../words.js";
import { usePolicyButton } from "./policy.js";

export function compareTab(feed) {
  const [results, standings] = [h("div.stack"), h("div")];
  let report = null;

  const drawStandings = () => report && patch(standings, standingsTable(feed, report));
  const { problems } = feed.follow(async () => drawStandings());

  async function onsubmit(values) {
    const request = { policies: policiesIn(values, feed), paths: values.number("paths"), seed: values.number("seed") };
    report = await compute(feed.path("simulations"), request);
    drawStandings();
    results.replaceChildren(report.requests ? resultsCard(report, feed.money, standings) : nothingLeft());
    results.scrollIntoView({ block: "nearest" });
  }

  const note = "Each policy sells what remains to the same simulated customers. It can take half a minute, and the session is not touched.";
  const settings = form({ content: fields(), submit: "Compare", busy: "Simulating…", onsubmit });
  return h("div.stack", card({ title: "Compare policies", note }, problems, settings), results);
}

function fields() {
  const boxes = Object.keys(POLICIES).map((name) => choice({ name: "policies", value: name, label: name, checked: true }));
  return [
    choices("Policies", h("div.chips", boxes)),
    h(
      "div.fields",
      numberField({ name: "paths", label: "Paths", hint: "How many sales to simulate. Up to 200 if empty." }),
      numberField({ name: "seed", label: "Seed", value: 0, hint: "The same seed brings the same customers." }),
    ),
  ];
}

function policiesIn(values, { session }) {
  const names = values.ticked("policies");
  if (!names.length) throw fieldProblem("policies", "choose at least one policy");
  // If no policies are named, the service skips one that cannot handle the network instead of refusing the request.
  if (names.length === Object.keys(POLICIES).length) return undefined;
  return names.map((name) => (name === session.policy.name ? session.policy : name));
}

const ranked = (report) => Object.values(report.policies).sort((a, b) => b.revenue - a.revenue);

/** Return a formatter that gives all of a report's amounts the same precision, so that they are easy to compare. */
function formatFor({ bounds }, money) {
  return (value) => money.round(value, bounds.fluid);
}

/** Return a formatter that writes a mean with its margin, or without it if there were too few paths. */
function meansFor(report, money) {
  const format = formatFor(report, money);
  return (value, interval) => [
    format(value),
    !report.too_few_paths && h("span.muted", ` ± ${format((interval[1] - interval[0]) / 2)}`),
  ];
}

function nothingLeft() {
  const why = h("span", "No more requests are expected. Policies are compared on a sale that has time left.");
  return notice("info", why, h("a.button", { href: "#/new" }, "New session"));
}

function resultsCard(report, money, standings) {
  const { bounds, paths, requests, skipped, too_few_paths: areTooFew } = report;
  const [format, withMargin] = [formatFor(report, money), meansFor(report, money)];
  const bars = ranked(report).map(({ policy, regret, regret_interval: interval }, rank) => ({
    name: policyLabel(policy),
    value: regret,
    interval: areTooFew ? null : interval,
    caption: format(regret),
    isBest: rank === 0 && !areTooFew,
  }));
  const ranges = !areTooFew && " Ranges are 95% sure.";
  const averages = paths > 1 ? "Averages of " : "";
  return card(
    { title: "Results", note: `${averages}${counted(paths, "simulated sale")} of ${roughly(requests)} requests.` },
    h("p.lead", { role: "status" }, conclusion(report, format)),
    Object.entries(skipped).map(([label, why]) => notice("warn", `Left out ${label}. ${sentence(why)}`)),
    h(
      "div",
      h("h3", "Revenue missed"),
      h("p.muted", "Against hindsight, which knows every request in advance. Shorter is better.", ranges),
    ),
    barChart("Revenue missed by each policy; the table below has the figures.", bars),
    standings,
    h("h3", "Limits that no policy can beat"),
    facts([
      ["Hindsight", withMargin(bounds.hindsight, bounds.hindsight_interval)],
      ["Knowing the count of requests", withMargin(bounds.semi_fluid, bounds.semi_fluid_interval)],
      ["If demand were as expected", format(bounds.fluid)],
    ]),
  );
}

function conclusion(report, format) {
  if (report.too_few_paths) {
    const advice = "Ask for at least 10 paths, of fewer policies if that takes too long, or run bidprice simulate.";
    return [h("b", "Too few simulated sales to tell the policies apart."), ` ${advice}`];
  }
  const [best, ...others] = ranked(report);
  const isLevel = ({ behind_best_interval: interval }) => interval[0] <= 0;
  const level = others.filter(isLevel).map(({ policy }) => policyLabel(policy));
  if (level.length && level.length === others.length) return "No policy is clearly ahead of the others.";
  const firstCome = others.find((other) => other.policy.name === "first_come" && !isLevel(other));
  const gain = firstCome ? `, ${format(firstCome.behind_best)} more than first come, first served` : "";
  const tie = level.length ? ` Too close to tell from it: ${level.join("; ")}.` : "";
  return [h("b", policyLabel(best.policy)), ` earned the most${gain}.${tie}`];
}

/** Return the columns for units oversold and their cost, if any policy oversold. Revenue is net of that cost. */
function overselling({ session, money }, report) {
  if (!ranked(report).some((row) => row.oversold > 0)) return [];
  const cost = (row) => formatFor(report, money)(row.oversold * session.overbooking.cost);
  return [
    { title: "Units oversold", numeric: true, cell: (row) => amount(row.oversold) },
    session.overbooking && { title: "Their cost", numeric: true, cell: cost },
  ].filter(Boolean);
}

function standingsTable(feed, report) {
  const withMargin = meansFor(report, feed.money);
  const sum = (title, name) => ({
    title,
    numeric: true,
    cell: (row) => (row[name] ? withMargin(row[name], row[`${name}_interval`]) : NOTHING),
  });
  const share = (title, name) => ({
    title,
    numeric: true,
    cell: (row) => (row[name] === null ? NOTHING : percent(row[name], 1)),
  });
  return table({
    label: "Policies compared",
    rows: ranked(report),
    keyOf: ({ policy }) => policyLabel(policy),
    columns: [
      { title: "Policy", cell: ({ policy }) => policyLabel(policy) },
      sum("Further revenue", "revenue"),
      sum("Behind the best", "behind_best"),
      share("Of hindsight", "share_of_hindsight"),
      share("Load", "load_factor"),
      ...overselling(feed, report),
      actionColumn(({ policy }) => usePolicyButton(feed, policy)),
    ],
  });
}
