// This module draws a month as a grid of dates, which can be opened and selected by mouse, touch or keyboard.

import { h, patch } from "../ui/dom.js";
import { capitalized } from "../words.js";
import { cellOf, dayNumber } from "./cell.js";
import { WEEKDAYS, addDays, clamped, datesFrom, lastOfMonth, longMonth, mondayOf, monthOf } from "./dates.js";

// A month that is nearly over runs on into the next, so that there is always something to look at.
const FEWEST_DAYS = 35;
const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7, PageUp: -28, PageDown: 28 };

/**
 * Build the grid for `view`, which is {year, month, type, cursor, selection, canEdit}. The grid changes `view` in
 * place, and then calls `onchange`.
 */
export function monthGrid(view, money, { onchange, onopen, onedit }) {
  const element = h("div.month", { role: "grid", "aria-multiselectable": "true", "aria-describedby": "grid-help" });
  const { selection } = view;
  let pressed = null;
  let isDragged = false;

  const dateAt = ({ target }) => target.closest("[data-date]")?.dataset.date;
  const cellAt = (date) => element.querySelector(`[data-date="${date}"]`);

  element.onpointerdown = (event) => {
    pressed = event.pointerType === "mouse" && event.button === 0 && view.canEdit ? dateAt(event) : null;
    isDragged = false;
  };

  element.onpointerover = (event) => {
    const date = dateAt(event);
    if (!event.buttons) pressed = null;
    if (!pressed || !date || (date === pressed && !isDragged)) return;
    isDragged = true;
    selection.start(pressed);
    selection.extend(date);
    onchange();
  };

  element.onclick = (event) => {
    const [date, origin] = [dateAt(event), view.cursor];
    if (!date || isDragged) return;
    view.cursor = date;
    if (event.shiftKey && view.canEdit) selection.extend(date, origin);
    else if (selection.isPicking) selection.pick(date);
    else onopen(date);
    onchange();
  };

  element.onkeydown = (event) => {
    const date = dateAt(event);
    if (!date || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key in KEY_STEPS) move(date, KEY_STEPS[event.key], event.shiftKey);
    else if (event.key === " " && view.canEdit) selection.pick(date);
    else if (event.key === "Enter") (selection.has(date) ? onedit : onopen)(date);
    else if (event.key === "Escape") selection.clear();
    else return;
    event.preventDefault();
    onchange();
    if (event.key in KEY_STEPS) cellAt(view.cursor)?.focus();
  };

  function move(origin, step, isExtending) {
    view.cursor = view.year.nearest(addDays(origin, step), Math.sign(step));
    if (isExtending && view.canEdit) selection.extend(view.cursor, origin);
    if (!cellAt(view.cursor)) view.month = monthOf(view.cursor);
  }

  function cell(date) {
    const { year, month, type, cursor } = view;
    if (!year.on(date, null).length)
      return h("div.day.off", { role: "gridcell", "aria-disabled": "true" }, dayNumber(date));
    const { label, heat, content } = cellOf(year, date, type, money());
    const attributes = {
      role: "gridcell",
      tabindex: date === cursor ? 0 : -1,
      class: monthOf(date) !== month && "other",
      "data-date": date,
      "aria-label": label,
      "aria-selected": String(selection.has(date)),
    };
    return h(`div.day.heat-${heat}`, attributes, content);
  }

  function draw() {
    const { year, month } = view;
    const start = mondayOf(clamped(`${month}-01`, year.first, year.last));
    const end = clamped([lastOfMonth(month), addDays(start, FEWEST_DAYS - 1)].sort()[1], year.first, year.last);
    const weeks = datesFrom(start, end, 7).map((monday) => datesFrom(monday, addDays(monday, 6)));
    if (!weeks.flat().includes(view.cursor)) view.cursor = year.nearest(`${month}-01`, 1);
    element.ariaLabel = longMonth(month);
    patch(
      element,
      h(
        "div.week",
        { role: "row" },
        WEEKDAYS.map((name) => h("div.weekday", { role: "columnheader" }, capitalized(name))),
      ),
      weeks.map((dates) => h("div.week", { role: "row", "data-key": dates[0] }, dates.map(cell))),
    );
  }

  return { element, draw, focus: () => cellAt(view.cursor)?.focus({ preventScroll: true }) };
}
