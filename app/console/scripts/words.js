// This module puts the service's codes into plain words.

import { amount, counted, sentence, whole } from "./format.js";

export const MODES = { accept: "Accept or reject", price: "Posted prices" };

export const POLICIES = {
  boundary: "Plans again for every query, and fully opens or closes a product that is nearly so.",
  decomposition: "Works out what each unit left is worth. Best with few units, fare classes or rich late demand.",
  dual: "Plans again for every query, and asks the plain sum of the bid prices.",
  descent: "Nudges the bid prices up when sales run ahead of plan, and down when they lag.",
  fixed: "Sets the bid prices once, and keeps them until the next edit.",
  first_come: "Holds nothing back: sells while there is room.",
};

export const BASES = {
  bid_prices: "It is the sum of the bid prices of the resources that the product uses.",
  attracted_to_accept: "The plan serves nearly all of this product's demand, so it is opened to all of it.",
  attracted_to_reject:
    "The plan serves almost none of this product's demand, so it is set above every value in the forecast.",
  point_mass:
    "It falls on a fare that many requests share. That fare is served if the plan serves at least half of it.",
  displacement: "For a group, it is the revenue that later requests would lose if these units were gone.",
  first_come: "First come, first served holds nothing back.",
  marginal_values: "It is what the last units of its resources are expected to earn if they are kept.",
  oversale_risk: "It counts what the sale is expected to cost by overselling.",
};

export const ASSUMPTIONS = {
  no_point_masses: "Values are spread out",
  no_gaps: "Values have no gaps",
  no_irregular_valuations: "Valuations are regular",
  no_varying_demand: "Demand is steady",
  no_degeneracy: "Bid prices are well determined",
};

/** Holds the tone of each status of a query, in the order that a filter offers them. */
export const STATUS_TONES = {
  booked: "good",
  rejected: "bad",
  offered: "info",
  held: "warn",
  cancelled: "plain",
  expired: "plain",
};

/** Holds the console's words for options that the service's messages name. */
const OPTIONS = {
  upgrades: "upgrades",
  capacity: "capacity",
  group: "“Groups”",
  days_ahead: "“Days on sale”",
  max_nights: "“Longest stay”",
};

/** Reword the options that a message of the service marks with backticks. `labelOf` may know a field for one. */
export function optionsInWords(text, labelOf = () => null) {
  return text.replace(/`([a-z_]+)`/g, (marked, name) => (labelOf(name) ? `“${labelOf(name)}”` : (OPTIONS[name] ?? marked)));
}

export function capitalized(code) {
  return code.charAt(0).toUpperCase() + code.slice(1).replaceAll("_", " ");
}

export function policyLabel({ name, kappa, step }) {
  return name + (kappa == null ? "" : `, kappa ${kappa}`) + (step == null ? "" : `, step ${step}`);
}

const FIXED_REASONS = {
  product_closed: "The product is closed.",
  min_stay: "The stay is shorter than the minimum for its day of arrival.",
  max_stay: "The stay is longer than the maximum for its day of arrival.",
  closed_to_arrival: "Its day of arrival is closed to arrivals.",
  closed_to_departure: "Its day of departure is closed to departures.",
  recorded: "Sold elsewhere, and recorded here.",
  order_rejected: "Its order could not be sold as a whole.",
};

/** Return a query's `explanation`, with its amounts written as money. */
export function reasonOf(query, money) {
  if (query.amended_at) return `Amended to ${unitsInWords(query)}, for ${money.format(query.total)} in all.`;
  if (query.reason in FIXED_REASONS) return FIXED_REASONS[query.reason];
  if (query.reason === "no_capacity") return `Not enough left of ${query.lacking.join(", ")}.`;
  if (query.reason === "resource_passed") return `The sale of ${query.lacking.join(", ")} has ended.`;
  const threshold = money.threshold(query.threshold);
  if (query.reason === "priced") {
    return `Offered at ${money.format(query.price)} a unit; the capacity it takes is worth ${threshold}.`;
  }
  if (query.value === null) return `The capacity it takes is worth ${threshold}, more than the price rules allow.`;
  const value = money.format(query.value);
  if (query.reason === "meets_threshold") return `${value} meets the threshold of ${threshold}.`;
  if (query.reason === "order_accepted") {
    return `${value} falls short of the threshold of ${threshold}, but the rest of its order makes up for it.`;
  }
  if (threshold === `just over ${value}`) return `It must pay more than ${value}: the room is kept for higher values.`;
  return `${value} is ${value === threshold ? "a fraction " : ""}below the threshold of ${threshold}.`;
}

export function unitsInWords({ product, quantity }) {
  return quantity > 1 ? `${whole(quantity)} × ${product}` : product;
}

export function rulesInWords(rules, money) {
  const { floor, ceiling, ladder, override, closed } = rules ?? {};
  const parts = [
    closed && "closed",
    override != null && `fixed at ${money.format(override)}`,
    floor != null && `at least ${money.format(floor)}`,
    ceiling != null && `at most ${money.format(ceiling)}`,
    ladder && `ladder of ${ladder.length}`,
  ];
  return capitalized(parts.filter(Boolean).join(", "));
}

/** Describe a ledger entry that changed the session itself and belongs to no query. */
function editInWords({ kind, detail }) {
  if (kind === "capacity_changed") {
    const [[resource, capacity]] = Object.entries(detail.capacity);
    return `capacity of ${resource} went from ${amount(+detail.previous[resource])} to ${amount(+capacity)}`;
  }
  if (kind === "product_changed") return `the forecast or price rules of ${detail.product.id} changed`;
  if (kind === "session_changed") {
    const changes = [detail.policy && `policy set to ${policyLabel(detail.policy)}`, detail.horizon && "new horizon"];
    return changes.filter(Boolean).join("; ");
  }
  if (kind === "definition_replaced") {
    const added = Object.keys(detail.capacity).length - Object.keys(detail.previous).length;
    const changes = [
      [added, "resource", "added"],
      [Object.keys(detail.previous).length, "resource", "changed in capacity"],
      [detail.retired_resources.length, "resource", "retired"],
      [detail.retired_products, "product", "retired"],
    ];
    const parts = changes.filter(([count]) => count).map(([count, noun, fate]) => `${counted(count, noun)} ${fate}`);
    return ["the definition was replaced", ...parts].join("; ");
  }
  if (kind === "imported") {
    const cancelled = detail.cancelled + detail.no_shows;
    return `an export was imported: ${detail.new} new, ${detail.changed} changed, ${cancelled} cancelled`;
  }
  if (kind === "import_undone") {
    return `import ${detail.id} was undone: ${detail.removed} removed, ${detail.restored} restored, ${detail.kept} kept`;
  }
  if (kind === "published") {
    const by = detail.published_by ? ` by ${detail.published_by}` : "";
    return `rates were published${by}, as ${detail.id}`;
  }
  return `the session ${kind}`;
}

/**
 * Return the remarks on a ledger entry. A change of product makes two entries: the first gives the old product back,
 * and the second takes the new one.
 */
function remarksOn({ detail }, money) {
  const { becomes, previous, forced, restored, fee } = detail ?? {};
  return [
    becomes && `given back for ${becomes}`,
    restored && "restored",
    previous?.quantity > 0 && `was ${unitsInWords(previous)} for ${money.format(+previous.total)}`,
    forced && !restored && "forced",
    fee && `a fee of ${money.format(+fee)} stays`,
  ].filter(Boolean);
}

export function entryInWords(entry, money) {
  if (!entry.query) return sentence(editInWords(entry));
  const kind = entry.detail?.no_show ? "No-show" : capitalized(entry.kind);
  return [`${kind}: ${entry.query}, ${entry.product}`, ...remarksOn(entry, money)].join("; ");
}
