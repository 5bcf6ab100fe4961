// This module lets the user put room types on ladders of upgrades: in order, split into several, or on none.

import { h, patch } from "../ui/dom.js";
import { button } from "../ui/parts.js";
import { choice } from "../ui/forms.js";

/**
 * Build the fields. The types stand in groups, each from the plainest to the best, and a group of two or more is a
 * ladder. `onchange` is called after the user has changed anything.
 */
export function ladderFields(nouns, onchange = () => {}) {
  const list = h("ol.ladders", { "aria-label": `${nouns.type}s, from the plainest to the best` });
  const help = h(
    "p.hint",
    `Put the plainest first. Split the list where a ${nouns.guest} must never be moved on, as ${nouns.apart}.`,
  );
  const order = h("div.notes", help, list);
  const allowing = choice({
    label: `Give ${nouns.guest}s a better ${nouns.unit} when the type they booked is full`,
    hint: "They pay for the type they booked. Without upgrades, a type stops selling once it is full.",
    onchange: () => changed(),
  });
  const allowed = allowing.querySelector("input");
  let groups = [];

  function changed() {
    draw();
    onchange();
  }

  /** Move a type one place. At the end of its group, it passes into the next group instead. */
  function move(type, step) {
    const group = groups.find((each) => each.includes(type));
    const [position, neighbour] = [group.indexOf(type), groups[groups.indexOf(group) + step]];
    if (position + step in group) group.splice(position + step, 0, ...group.splice(position, 1));
    else if (neighbour) neighbour.splice(step < 0 ? neighbour.length : 0, 0, ...group.splice(position, 1));
    groups = groups.filter((each) => each.length);
    changed();
  }

  function splitOrJoin(at, position) {
    const group = groups[at];
    if (position + 1 < group.length) groups.splice(at + 1, 0, group.splice(position + 1));
    else group.push(...groups.splice(at + 1, 1)[0]);
    changed();
  }

  function rung(type, position, group, at) {
    const [better, following] = [group.slice(position + 1), groups[at + 1]?.[0]];
    const arrow = (text, direction, step, isEnd) =>
      button(text, () => move(type, step), {
        "aria-label": `Move ${type} ${direction}`,
        "aria-disabled": isEnd && "true",
      });
    const [verb, next] = better.length ? ["Split", better[0]] : ["Join", following];
    return h(
      "li",
      { "data-key": type, class: !better.length && "best" },
      h("span", h("b", type), h("span.detail", upgradesInWords(better))),
      h(
        "span.row-actions",
        arrow("↑", "earlier", -1, at === 0 && position === 0),
        arrow("↓", "later", 1, next === undefined),
        button(verb, () => splitOrJoin(at, position), {
          "aria-label": `${verb} ${type} and ${next}`,
          disabled: next === undefined,
        }),
      ),
    );
  }

  function draw() {
    order.hidden = !allowed.checked;
    patch(
      list,
      groups.map((group, at) => group.map((type, position) => rung(type, position, group, at))),
    );
  }

  /** Show these ladders, followed by the types that are on none. Without ladders, all types are offered as one. */
  function show(types, ladders) {
    const apart = types.filter((type) => !ladders.flat().includes(type));
    groups = ladders.length ? [...structuredClone(ladders), ...apart.map((type) => [type])] : [apart];
    allowed.checked = ladders.length > 0;
    draw();
  }

  /** Return the ladders as the API takes them. Only the types for which `isSold` returns true are on them. */
  function read(isSold = () => true) {
    return allowed.checked ? groups.map((group) => group.filter(isSold)).filter((group) => group.length > 1) : [];
  }

  return { element: h("div.notes", allowing, order), show, read };
}

/** Say where a booking may be housed, given the better types on its ladder in order. */
export function upgradesInWords(better) {
  if (!better.length) return "Is never upgraded";
  return `May be upgraded to ${better[0]}${better.length > 1 ? " or better" : ""}`;
}
