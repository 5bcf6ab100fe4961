// This module lets the user choose which resources a chart shows. It also serves as the chart's legend.

import { COLOUR_COUNT, swatch } from "../charts/lines.js";
import { counted } from "../format.js";
import { loadOf } from "../progress.js";
import { h, patch } from "../ui/dom.js";
import { field } from "../ui/forms.js";
import { button } from "../ui/parts.js";

const SHOWN_OF_MANY = 5;

/**
 * Build the picker, whose `chosen()` returns [{id, colour}]. At first it shows all resources if there are few, and
 * otherwise the fullest.
 */
export function resourcePicker(resources, onchange) {
  const ids = resources.map(({ id }) => id);
  const areFew = ids.length <= COLOUR_COUNT;
  const first = areFew ? resources : resources.toSorted((a, b) => loadOf(b) - loadOf(a)).slice(0, SHOWN_OF_MANY);
  // Each slot stands for one colour, so that a resource keeps its colour while others are added and removed.
  const slots = first.map(({ id }) => ({ id, isShown: true }));
  const chips = h("div.chips", { role: "group", "aria-label": "Resources in the charts" });

  function add({ target }) {
    const id = target.value;
    if (!ids.includes(id)) return;
    target.value = "";
    const known = slots.findIndex((slot) => slot.id === id);
    const unused = slots.findIndex((slot) => !slot.isShown);
    const free = [known, unused, Math.min(slots.length, COLOUR_COUNT - 1)].find((colour) => colour >= 0);
    slots[free] = { id, isShown: true };
    changed();
  }

  function changed() {
    draw();
    onchange();
  }

  function draw() {
    const chip = (slot, colour) =>
      button([swatch(colour), slot.id], () => changed((slot.isShown = !slot.isShown)), {
        class: "chip",
        "aria-pressed": String(slot.isShown),
      });
    patch(chips, slots.map(chip));
  }

  draw();
  const label = `Add one of ${counted(ids.length, "resource")}`;
  return {
    element: h("div.picker", chips, !areFew && field({ label, suggest: () => ids, onchange: add })),
    chosen: () => slots.map((slot, colour) => ({ ...slot, colour })).filter((slot) => slot.isShown),
  };
}
