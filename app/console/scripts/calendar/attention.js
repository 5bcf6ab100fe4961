// This module lists the dates that need attention, with the most urgent first.

import { h, patch } from "../ui/dom.js";
import { badge, button } from "../ui/parts.js";
import { empty } from "../ui/states.js";
import { shortDate } from "./dates.js";

const SHOWN = 6;
const TONES = { oversold: "bad", selling_out: "info" };

export function attentionList(view, onopen) {
  const element = h("div.stack");
  let isWhole = false;

  function item({ date, type, reason, text }) {
    const name = button([shortDate(date), view.year.hasTypes && ` · ${type}`], () => onopen(date, type), {
      class: "link",
    });
    const heading = h("div", name, badge(TONES[reason] ?? "warn", reason));
    return h("li", { "data-key": `${date} ${type}` }, heading, h("span.detail", text));
  }

  function toggle() {
    isWhole = !isWhole;
    draw();
  }

  function draw() {
    const items = view.year.needingAttention(view.type);
    patch(
      element,
      items.length
        ? h("ul.urgent", (isWhole ? items : items.slice(0, SHOWN)).map(item))
        : empty("No date needs attention."),
      items.length > SHOWN && h("div", button(isWhole ? "Show fewer" : `Show all ${items.length}`, toggle)),
    );
  }

  return { element, draw };
}
