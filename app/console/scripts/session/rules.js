// This module edits one product's price rules.

import { get } from "../api.js";
import { openDialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { choice, field, formDialog, numberField } from "../ui/forms.js";
import { button, toast } from "../ui/parts.js";
import { errorNotice } from "../ui/states.js";

export async function editRules(feed, id) {
  const title = `Price rules of ${id}`;
  let rules;
  try {
    // The rules are fetched again, because saving replaces all of them.
    rules = (await get(feed.path("products", id))).price_rules ?? {};
  } catch (error) {
    return openDialog(title, (close) => h("div.stack", errorNotice(error), h("div.actions", button("Close", close))));
  }
  const isPriced = feed.session.mode === "price";
  const isSaved = await formDialog(title, {
    content: [
      isPriced ? priceFields(rules) : h("p.muted", "This session posts no prices, so a product is open or closed."),
      choice({ name: "closed", label: "Closed", hint: "Reject every query for it.", checked: rules.closed }),
    ],
    submit: "Save",
    onsubmit: (values) => feed.edit("PUT", ["products", id], { price_rules: rulesIn(values) }),
  });
  if (isSaved) toast(`Saved the rules of ${id}.`);
}

function priceFields({ floor, ceiling, ladder, override }) {
  return [
    h("p.muted", "Prices are for one unit. Leave a field empty for no rule."),
    h(
      "div.fields.pair",
      numberField({ name: "floor", label: "Floor", value: floor, hint: "No price is lower." }),
      numberField({ name: "ceiling", label: "Ceiling", value: ceiling, hint: "No price is higher." }),
    ),
    field({ name: "ladder", label: "Ladder", value: ladder?.join(", "), hint: "The only prices allowed: 79, 99, 119" }),
    numberField({ name: "override", label: "Override", value: override, hint: "One fixed price, in place of the ladder." }),
  ];
}

function rulesIn(values) {
  return {
    floor: values.number("floor"),
    ceiling: values.number("ceiling"),
    ladder: values.numbers("ladder"),
    override: values.number("override"),
    closed: values.ticked("closed").length > 0,
  };
}
