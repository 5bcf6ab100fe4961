// This module asks how many rooms there are of each type, and which may stand in for which. It proposes both from the
// export.

import { ladderFields } from "../calendar/ladders.js";
import { NOUNS } from "../calendar/wording.js";
import { counted, whole } from "../format.js";
import { Problem } from "../problem.js";
import { h, patch } from "../ui/dom.js";
import { choice, numberField } from "../ui/forms.js";

/** Build the fields. `onchange` is called when the upgrades change, which no `input` event reports. */
export function roomsFields(onchange) {
  const [element, counts, total] = [h("div.stack"), h("div.fields.trio"), h("p.muted", { role: "status" })];
  const ladders = ladderFields(NOUNS.stays, () => {
    propose();
    onchange();
  });
  const upgrades = h(
    "div.notes",
    h("h3", "Upgrades"),
    h("p.muted", "The order below is proposed from what guests paid for each type."),
    ladders.element,
  );
  // What the user has typed is kept when the file is read again.
  const typed = new Map();
  // Each type has a `name`, the `peak` of its bookings, and the rooms that it needs on the proposed ladder, as `shared`.
  let types = [];
  let [isStays, isPooled, housePeak, proposal] = [true, false, 0, null];

  function roomsField(name, type, label, peak) {
    const hint = peak != null && `Most ever booked: ${whole(peak)}`;
    const oninput = ({ target }) => {
      typed.set(type, target.value);
      propose();
    };
    return numberField({ name, label, hint, value: typed.get(type) ?? (peak || ""), oninput });
  }

  /** Fill in the rooms that the user has not typed, to suit the upgrades as they stand, and add them all up. */
  function propose() {
    const [inputs, onLadders] = [[...counts.querySelectorAll("input")], ladders.read().flat()];
    types.forEach(({ name, peak, shared = peak }, position) => {
      if (!typed.has(name)) inputs[position].value = (onLadders.includes(name) ? shared : peak) || "";
    });
    const rooms = inputs.reduce((sum, input) => sum + (Number(input.value) || 0), 0);
    patch(total, h("b", `${counted(rooms, "room")} in all.`), ` The file's fullest night has ${whole(housePeak)} taken.`);
  }

  function show({ items, peak, report, proposed_ladder: proposed }) {
    [isStays, housePeak] = [report.kind === "stays", peak];
    const peaks = new Map(isStays ? items.map((item) => [item.group ?? item.name, item.peak]) : []);
    const shared = new Map(proposed.map(({ type, capacity }) => [type, capacity]));
    const names = [...new Set([...shared.keys(), ...peaks.keys()])];
    types = names.map((name) => ({ name, peak: peaks.get(name), shared: shared.get(name) }));
    // The user's own order is kept for as long as the file has the same types.
    if (proposal !== JSON.stringify(names)) ladders.show(names, shared.size ? [[...shared.keys()]] : []);
    proposal = JSON.stringify(names);
    upgrades.hidden = types.length < 2;
    counts.replaceChildren(...types.map((type, at) => roomsField(`rooms-${at}`, type.name, `${type.name} rooms`, type.peak)));
    propose();

    const all = h(
      "div.fields.narrow",
      roomsField("rooms", "", isStays ? "Rooms" : "Seats, where the network file gives none", peak),
    );
    const byType = h("div.columns", h("div.stack", h("div.notes", h("h3", "Rooms"), advice()), counts, total), upgrades);
    const arrange = () => {
      byType.hidden = isPooled || !types.length;
      all.hidden = !byType.hidden;
    };
    const pooling = choice({
      label: "Sell all rooms as one type",
      hint: "The calendar then has one rate a night, for the whole house.",
      checked: isPooled,
      onchange: ({ target }) => arrange((isPooled = target.checked)),
    });
    arrange();
    element.replaceChildren(byType, all, types.length ? pooling : "");
  }

  function advice() {
    const wereUpgraded = types.some(({ peak, shared }) => shared < peak);
    return h(
      "p.muted",
      "These numbers are estimated from the file's fullest nights, so correct them to your own. ",
      wereUpgraded && "With upgrades, a type can have fewer rooms than were ever booked of it. ",
      "A type left empty is not sold, and its bookings are left out.",
    );
  }

  /** Return the import's options {capacity, upgrades?} from the form's values. */
  function read(values) {
    if (!isStays) return { capacity: values.number("rooms") };
    if (isPooled || !types.length) return { capacity: values.requiredCount("rooms") };
    const rooms = new Map(types.map(({ name }, position) => [name, values.count(`rooms-${position}`)]));
    const given = [...rooms].filter(([, count]) => count !== undefined);
    if (!given.length) throw new Problem({ detail: "say how many rooms there are of at least one type" });
    return {
      capacity: given.map(([type, count]) => `${type}=${count}`),
      upgrades: ladders.read((type) => rooms.get(type) !== undefined).map(asCsv),
    };
  }

  function forget() {
    typed.clear();
    proposal = null;
  }

  return { element, show, read, forget };
}

/** Write names as one line of CSV, since a name may hold a comma. */
const asCsv = (names) => names.map((name) => `"${name.replaceAll('"', '""')}"`).join(",");
