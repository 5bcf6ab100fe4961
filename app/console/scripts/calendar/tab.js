// This module builds the calendar tab: the list of months, one month in full, and the dates that need attention.

import { get } from "../api.js";
import { counted } from "../format.js";
import { FOR_ADMINS, isAdmin } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { button, card, notice } from "../ui/parts.js";
import { empty, loading } from "../ui/states.js";
import { attentionList } from "./attention.js";
import { attentionMark, editMark } from "./cell.js";
import { daysBetween, longMonth, mediumDate, monthOf } from "./dates.js";
import { showDay } from "./day.js";
import { editDates } from "./editing.js";
import { fillBar, monthButtons, monthTiles } from "./figures.js";
import { monthGrid } from "./grid.js";
import { Selection } from "./selection.js";
import { assumptionNote } from "./wording.js";
import { Year } from "./year.js";

// With more room types than this, their buttons would push the grid down the page, so they are offered as a list.
const MOST_TYPE_BUTTONS = 10;

export function calendarTab(feed) {
  const selection = new Selection();
  // The month and the type are kept for as long as the browser's tab is, so that a reload returns to them.
  const place = `bidprice.calendar ${feed.id}`;
  const view = {
    year: null,
    month: null,
    type: null,
    ...JSON.parse(sessionStorage.getItem(place)),
    cursor: null,
    selection,
    get canEdit() {
      return this.year.editable && feed.isOpen && isAdmin();
    },
  };
  const grid = monthGrid(view, () => feed.money, { onchange: draw, onopen: open, onedit: edit });
  const attention = attentionList(view, (date, type) => {
    show({ month: monthOf(date), cursor: date });
    open(date, type);
  });
  const [months, tiles] = [h("div.months", { role: "group", "aria-label": "Months" }), h("dl.tiles")];
  const [header, selected, notes] = [h("header"), h("div.selected", { role: "status" }), h("div.notes")];
  const layout = [
    months,
    tiles,
    h(
      "div.calendar",
      h("section.card", header, grid.element, selected, notes),
      card({ title: "Needs attention" }, attention.element),
    ),
  ];
  const content = h("div.stack", loading());

  const { problems } = feed.follow(async () => {
    const calendar = await get(feed.path("calendar"));
    // A closed session has nothing available, so its days are marked as closed or they would look sold out.
    if (!feed.isOpen) for (const day of calendar.days) day.closed = true;
    const year = new Year(calendar);
    if (!year.days.length) return content.replaceChildren(empty("Every date of this session has passed."));
    if (!year.monthNames.includes(view.month)) view.month = year.monthNames[0];
    if (!year.types.includes(view.type)) view.type = null;
    show({ year });
    if (months.parentNode === content) return;
    content.replaceChildren(...layout);
    months.scrollLeft = months.querySelector("[aria-pressed=true]").offsetLeft - months.firstChild.offsetLeft;
  });

  function show(changes) {
    Object.assign(view, changes);
    draw();
  }

  function draw() {
    const { year } = view;
    sessionStorage.setItem(place, JSON.stringify({ month: view.month, type: view.type }));
    patch(
      months,
      monthButtons(year, view, (month) => show({ month })),
    );
    patch(tiles, monthTiles(year, view, feed.money));
    patch(
      header,
      monthHeading(view),
      h(
        "div.actions",
        typeChooser(view, (type) => show({ type })),
        pickButton(),
      ),
    );
    grid.draw();
    patch(selected, selectionBar());
    patch(notes, legend(view), guessNotice(view), assumptionNote(year.assumption));
    attention.draw();
  }

  function open(date, type = view.type) {
    showDay(feed, view, date, type);
  }

  async function edit() {
    if (await editDates(feed, view.year, selection.range, view.type)) stopSelecting();
  }

  function stopSelecting() {
    selection.clear();
    draw();
    grid.focus();
  }

  function pickButton() {
    const toggle = () => {
      if (selection.isPicking) selection.clear();
      else selection.isPicking = true;
      draw();
    };
    const attributes = { ...FOR_ADMINS, "aria-pressed": String(selection.isPicking) };
    return view.year.editable && feed.isOpen && button("Select dates", toggle, attributes);
  }

  function selectionBar() {
    const { range, isPicking } = selection;
    if (!range) return isPicking && h("span", "Choose the first date, then the last.");
    return [
      h("span", h("b", counted(daysBetween(...range) + 1, view.year.nouns.day)), ` · ${mediumDate(...range)}`),
      h("div.actions", button("Clear", stopSelecting), button("Edit", edit, { class: "primary" })),
    ];
  }

  return h("div.stack", problems, content);
}

function monthHeading({ year, month, type }) {
  const days = year.totals(month, type)?.days;
  const isPart = month === monthOf(year.first) && !year.first.endsWith("-01");
  const note = isPart && days && `The figures above are for its last ${counted(days, year.nouns.day)}.`;
  return h("div", h("h2", longMonth(month)), note && h("p.hint", note));
}

function guessNotice({ year, month, type }) {
  const guessed = year.during(month, type).filter((day) => day.base_rate_source === "unseen_season");
  const days = counted(new Set(guessed.map((day) => day.date)).size, year.nouns.day);
  const text = `Your bookings do not cover this season, so the rates of ${days} of this month are guesses. Give them a base rate.`;
  return guessed.length > 0 && notice("warn", text);
}

function typeChooser({ year, type: shown }, onchoose) {
  if (!year.hasTypes) return null;
  const [types, label] = [[null, ...year.types], `${year.nouns.type} shown`];
  const nameOf = (type) => type ?? year.nouns.all;
  if (year.types.length > MOST_TYPE_BUTTONS) {
    const onchange = ({ target }) => onchoose(types[target.selectedIndex]);
    const option = (type) => h("option", { selected: type === shown, "data-key": `type ${type}` }, nameOf(type));
    return h("select", { "aria-label": label, onchange }, types.map(option));
  }
  const chip = (type) => button(nameOf(type), () => onchoose(type), { "aria-pressed": String(type === shown) });
  return h("div.segments", { role: "group", "aria-label": label }, types.map(chip));
}

function legend({ year, type }) {
  const { unit, guest } = year.nouns;
  const editing = "Drag, or hold Shift with the arrow keys, to select dates; Enter then edits them. ";
  return [
    h(
      "p.legend",
      { "aria-hidden": "true" },
      h("span", fillBar(0.45, 0.8), "booked → expected"),
      h("span.roomy", h("span.pickup", "+3"), "pick-up in 7 days"),
      year.upgrades.length > 0 && h("span.cramped", h("span.tag.good", "↑2"), "upgrades"),
      h("span", attentionMark(), "needs attention"),
      year.editable && h("span", editMark(), "edited"),
    ),
    year.betterThan(type).length > 0 &&
      h("p.hint", `The figures count the type that was booked. Over 100%, some ${guest}s get a better ${unit}.`),
    h(
      "p.hint.roomy",
      { id: "grid-help" },
      "Click a date, or press Enter, to open it. ",
      year.editable && h("span", FOR_ADMINS, editing),
    ),
  ];
}
