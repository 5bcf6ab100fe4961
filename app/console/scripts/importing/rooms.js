// This module asks how many rooms there are of each type. It proposes the most that the export shows taken.

import { counted } from "../format.js";
import { Problem } from "../problem.js";
import { h } from "../ui/dom.js";
import { choice, numberField } from "../ui/forms.js";

export function roomsFields() {
  const element = h("div.stack");
  // What the user has typed is kept when the file is read again.
  const typed = new Map();
  let [types, isStays, isPooled] = [[], true, false];

  function roomsField(name, type, label, peak) {
    const hint = peak != null && `At most ${counted(peak, "room")} taken on one night.`;
    const oninput = ({ target }) => typed.set(type, target.value);
    return numberField({ name, label, hint, value: typed.get(type) ?? (peak || ""), oninput });
  }

  function show({ items, peak, report }) {
    isStays = report.kind === "stays";
    types = isStays ? [...new Map(items.map((item) => [item.group ?? item.name, item.peak]))] : [];
    const all = h(
      "div.fields.narrow",
      roomsField("rooms", "", isStays ? "Rooms" : "Seats, where the network file gives none", peak),
    );
    const byType = h(
      "div.stack",
      h(
        "div.fields.narrow",
        types.map(([type, most], position) => roomsField(`rooms-${position}`, type, `${type} rooms`, most)),
      ),
      h("p.hint", "A type left empty is not sold, and its bookings are left out."),
    );
    const arrange = () => {
      byType.hidden = isPooled || !types.length;
      all.hidden = !byType.hidden;
    };
    const pooling = choice({
      label: "Sell all rooms as one type",
      hint: `Best if you often move guests between types. In all, at most ${counted(peak, "room")} were taken on one night.`,
      checked: isPooled,
      onchange: ({ target }) => arrange((isPooled = target.checked)),
    });
    arrange();
    element.replaceChildren(byType, all, types.length ? pooling : "");
  }

  /** Return the import's `capacity` option from the form's values. */
  function read(values) {
    if (!isStays) return values.number("rooms");
    if (isPooled || !types.length) return values.requiredNumber("rooms");
    const given = types
      .map(([type], position) => [type, values.number(`rooms-${position}`)])
      .filter(([, rooms]) => rooms !== undefined);
    if (!given.length) throw new Problem({ detail: "say how many rooms there are of at least one type" });
    return given.map(([type, rooms]) => `${type}=${rooms}`);
  }

  return { element, show, read, forget: () => typed.clear() };
}
