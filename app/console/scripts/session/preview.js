// This tab tries a query without booking it.

import { compute } from "../api.js";
import { fieldProblem } from "../problem.js";
import { isByClock } from "../progress.js";
import { h, patch } from "../ui/dom.js";
import { field, form, numberField } from "../ui/forms.js";
import { badge, card } from "../ui/parts.js";
import { empty } from "../ui/states.js";
import { verdictDetails } from "./verdict.js";

const OUTCOMES = {
  accept: ["good", "would be accepted"],
  reject: ["bad", "would be rejected"],
  offer: ["info", "would get an offer"],
};

export function previewTab(feed) {
  const noAnswer = () => empty("The answer and its reason appear here.");
  const answer = h("div.stack", { role: "status" }, noAnswer());

  async function onsubmit(values) {
    const verdict = await compute(feed.path("queries", "preview"), queryIn(values, feed));
    patch(answer, h("p.outcome", badge(...OUTCOMES[verdict.decision])), verdictDetails(verdict, feed.money));
  }

  const query = form({ content: fields(feed.session, () => feed.productIds()), submit: "Try it", onsubmit });
  // The answer is cleared when the query changes, so that it always matches the query beside it.
  query.oninput = () => patch(answer, noAnswer());
  const note = "See what a query would be answered now. Nothing is booked or recorded.";
  return h("div.columns", card({ title: "Try a query", note }, query), card({ title: "Answer" }, answer));
}

function fields(session, productIds) {
  return [
    field({ name: "product", label: "Product", placeholder: productHint(session), suggest: productIds }),
    h(
      "div.fields.pair",
      session.mode === "accept" && numberField({ name: "value", label: "Value", hint: "What the whole quantity pays." }),
      numberField({ name: "quantity", label: "Quantity", value: 1 }),
    ),
    isByClock(session)
      ? field({ name: "at", label: "Time", type: "datetime-local", hint: "Optional: another moment of the sale." })
      : numberField({ name: "period", label: "Period", hint: "Optional: a later one than the next." }),
  ];
}

function productHint({ rolling, resources }) {
  return rolling ? `PRODUCT_DATE, or for two nights ${resources[0].id}_2n` : "Type or choose one";
}

function queryIn(values, feed) {
  const at = values.text("at") && new Date(values.text("at"));
  if (at && Number.isNaN(at.getTime())) throw fieldProblem("at", "that is not a time");
  return {
    product: values.required("product"),
    value: feed.session.mode === "accept" ? values.requiredNumber("value") : undefined,
    quantity: values.number("quantity"),
    period: values.number("period"),
    at: at ?? feed.at,
  };
}
