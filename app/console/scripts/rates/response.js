// This tab shows what the experiment has measured: how guests answer to price, and what the rates have earned.

import { get } from "../api.js";
import { mediumDate } from "../calendar/dates.js";
import { LineChart } from "../charts/lines.js";
import { countAxis } from "../charts/scales.js";
import { NOTHING, counted, percent, signedPercent, whole } from "../format.js";
import { h, patch } from "../ui/dom.js";
import { card, message, notice, sessionLink, tile } from "../ui/parts.js";
import { loading } from "../ui/states.js";

const NIGHTS = [
  { name: "quiet", title: "Quiet nights", colour: 0 },
  { name: "busy", title: "Busy nights", colour: 1 },
];

export const rangeInWords = (low, high, format = (value) => value.toFixed(1)) => `${format(low)} to ${format(high)}`;

export function responseTab(feed) {
  const [summary, explanation] = [h("div.stack", loading()), h("p.hint")];
  const curves = NIGHTS.map(curveCard);
  const charts = h(
    "div.columns",
    { hidden: true },
    curves.map(({ element }) => element),
  );
  const { problems } = feed.follow(async () => {
    const response = await get(feed.path("price-response"));
    patch(summary, verdict(response), h("dl.tiles", tiles(response, feed.money)));
    const state = response.experiment
      ? response.experiment_text
      : "The experiment is off, so no evidence is being gathered.";
    patch(explanation, state, " ", h("a", { href: sessionLink(feed.id, "rates") }, "Rate settings"));
    charts.hidden = false;
    for (const curve of curves) curve.update(response);
  });
  return h("div.stack", problems, summary, charts, explanation);
}

function verdict({ evidence, text }) {
  return notice(evidence === "enough" ? "info" : "warn", message(text));
}

function tiles({ gain, evidence, weeks, bookings, paid_ratio: paid }, money) {
  const evidenceTile = tile(
    "Evidence",
    counted(weeks, "week"),
    `${counted(bookings, "booking")} at randomly stepped rates`,
  );
  if (!gain)
    return [
      tile("Gain over the base rates", NOTHING, "Not known until nights sold at these rates are over"),
      evidenceTile,
    ];
  const signedMoney = (value) => (value > 0 ? "+" : value < 0 ? "−" : "") + money.round(Math.abs(value), gain.revenue);
  const doubt =
    evidence === "none"
      ? ". It rests on the assumption alone"
      : gain.low < 0 && gain.high > 0 && ". It may be a gain or a loss";
  return [
    tile(
      "Estimated gain over the base rates",
      signedMoney(gain.amount),
      `90% range: ${rangeInWords(gain.amount_low, gain.amount_high, signedMoney)}`,
      doubt,
    ),
    tile(
      "As a share",
      signedPercent(gain.share),
      `${rangeInWords(gain.low, gain.high, signedPercent)}, for ${mediumDate(gain.first, gain.last)}`,
    ),
    evidenceTile,
    tile("Guests pay", percent(paid), "of the published rate, with discounts and extras"),
  ];
}

function curveCard({ name, title, colour }) {
  const [chart, finding] = [new LineChart(`bookings of ${title.toLowerCase()} by rate`), h("p")];
  const legend = h("p.legend");

  function update({ evidence, [name]: { elasticity, low, high, curve } }) {
    const isAssumed = evidence === "none";
    const [stroke, label] = isAssumed ? ["dashed", "Assumed"] : ["solid", "Estimate"];
    patch(
      finding,
      isAssumed ? "It is assumed that each 1% on the rate loses " : "Each 1% on the rate loses about ",
      h("b", `${elasticity.toFixed(1)}% of bookings`),
      `. The 90% range is ${rangeInWords(low, high, (loss) => `${loss.toFixed(1)}%`)}.`,
    );
    patch(
      legend,
      h("span", h(`span.stroke.${stroke}.colour-${colour}`), label),
      h("span", h(`span.band.colour-${colour}`), "90% range"),
      h("span", "Bookings, where 100 is at the base rate"),
    );
    const inPercent = (figure) => curve.map((point) => 100 * point[figure]);
    const xs = inPercent("multiple");
    chart.update({
      axis: countAxis(
        "Rate, in % of the base rate",
        [Math.round(xs[0]), Math.round(xs.at(-1))],
        (x) => `At ${whole(x)}% of the base rate`,
      ),
      xs,
      lines: [
        { name: label, colour, stroke, values: inPercent("demand"), band: [inPercent("low"), inPercent("high")] },
      ],
      format: whole,
    });
  }

  return { element: card({ title }, finding, legend, chart.element), update };
}
