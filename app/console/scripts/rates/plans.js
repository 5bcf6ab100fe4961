// This card lists the rate plans that follow the published rate, and adds and removes them.

import { get } from "../api.js";
import { amount, sentence } from "../format.js";
import { fieldProblem } from "../problem.js";
import { FOR_ADMINS } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { field, formDialog, numberField } from "../ui/forms.js";
import { button, card, toast } from "../ui/parts.js";
import { empty, loading } from "../ui/states.js";
import { actionColumn, table } from "../ui/tables.js";

const SETTINGS = ["calendar", "settings"];
const RULES = [
  ["percent less", "A percentage less"],
  ["percent more", "A percentage more"],
  ["amount less", "An amount less"],
  ["amount more", "An amount more"],
];

export function plansCard(feed) {
  const body = h("div", loading());
  let plans = [];
  const save = (changed) => feed.edit("PATCH", SETTINGS, { rate_plans: changed });
  const remove = (plan) =>
    save(plans.filter(({ code }) => code !== plan.code)).catch((error) => toast(sentence(error.message)));
  const columns = [
    { title: "Code", cell: (plan) => plan.code },
    { title: "Rate", wide: true, cell: (plan) => ruleInWords(plan, feed.money) },
    actionColumn(
      (plan) => feed.isOpen && button("Remove", () => remove(plan), { "aria-label": `Remove ${plan.code}` }),
    ),
  ];
  const { problems } = feed.follow(async () => {
    plans = (await get(feed.path(...SETTINGS))).rate_plans;
    patch(
      body,
      plans.length
        ? table({ label: "Rate plans", columns, rows: plans, keyOf: (plan) => plan.code })
        : empty("There are no rate plans."),
    );
  });
  const note =
    "Such as a non-refundable rate, or one with breakfast. They are in the spreadsheet and the OpenTravel feeds from your next publication on.";
  const aside = feed.isOpen && button("Add a plan", () => askForPlan((plan) => save([...plans, plan])), FOR_ADMINS);
  return card({ title: "Rate plans", note, aside }, problems, body);
}

function ruleInWords(plan, money) {
  const size = plan.percent ?? plan.amount;
  const written = plan.percent == null ? money.brief(Math.abs(size)) : `${amount(Math.abs(size))}%`;
  return `${written} ${size < 0 ? "less" : "more"} than the published rate`;
}

function askForPlan(add) {
  return formDialog("Add a rate plan", {
    content: [
      field({ name: "code", label: "Code", hint: "As your channels know it, such as NRF." }),
      h(
        "div.fields.pair",
        field({ name: "rule", label: "Than the published rate", options: RULES }),
        numberField({ name: "size", label: "By", hint: "For one room and night." }),
      ),
    ],
    submit: "Add",
    busy: "Saving…",
    async onsubmit(values) {
      const [[name, direction], size] = [values.required("rule").split(" "), values.requiredNumber("size")];
      if (size < 0) throw fieldProblem("size", "write it without a minus, and choose less or more beside it");
      await add({ code: values.required("code").trim(), [name]: direction === "less" ? -size : size });
    },
  });
}
