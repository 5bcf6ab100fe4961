// This module builds tables. A column is {title, cell(row), numeric?, wide?, needs?, sortBy?(row)}, and the first
// column names the row.

import { whole } from "../format.js";
import { h, patch } from "./dom.js";
import { field } from "./forms.js";
import { button } from "./parts.js";
import { empty, loading } from "./states.js";

export const PAGE_SIZE = 25;

export function table({ label, columns, rows, keyOf = (row) => row.id, heading = (column) => column.title, sort }) {
  const classOf = (column) => (column.numeric ? "numeric" : column.wide ? "wide" : null);
  const headings = columns.map((column) => {
    const order = sort?.column === column && (sort.direction > 0 ? "ascending" : "descending");
    return h("th", { scope: "col", class: classOf(column), "data-needs": column.needs, "aria-sort": order }, heading(column));
  });
  const cells = (row) =>
    columns.map((column, position) =>
      position === 0
        ? h("th", { scope: "row" }, column.cell(row))
        : h("td", { class: classOf(column), "data-needs": column.needs, "data-label": column.title }, column.cell(row)),
    );
  return h(
    "table",
    { "aria-label": label },
    h("thead", h("tr", headings)),
    h("tbody", rows.map((row) => h("tr", { "data-key": keyOf(row) }, cells(row)))),
  );
}

/** Return the last column of a table whose rows an admin can act on. */
export function actionColumn(cell) {
  return { title: "Actions", numeric: true, needs: "admin", cell: (row) => h("span.row-actions", cell(row)) };
}

/** Build the paging buttons. `back` and `forward` are [label, onclick], with no onclick at that end of the list. */
function pager(position, back, forward) {
  if (!back[1] && !forward[1]) return null;
  const step = ([label, onclick]) => button(label, onclick, { "aria-disabled": !onclick && "true" });
  return h("div.pager", h("span.muted", position), step(back), step(forward));
}

/** Keeps the user's place in a list that the service returns page by page, newest first. */
export class Cursors {
  #trail = [];
  #next = null;
  #onmove;

  constructor(onmove) {
    this.#onmove = onmove;
  }

  get parameters() {
    return { limit: PAGE_SIZE, order: "desc", cursor: this.#trail.at(-1) };
  }

  /** Remember a fetched page's `next` cursor, unless the user moved to another page while it was being fetched. */
  arrived({ cursor }, next) {
    if (cursor === this.#trail.at(-1)) this.#next = next;
  }

  restart() {
    this.#move([]);
  }

  pager() {
    const [trail, next] = [this.#trail, this.#next];
    const newer = trail.length > 0 && (() => this.#move(trail.slice(0, -1)));
    const older = next && (() => this.#move([...trail, next]));
    return pager(`Page ${whole(trail.length + 1)}`, ["Newer", newer], ["Older", older]);
  }

  #move(trail) {
    this.#trail = trail;
    this.#onmove();
  }
}

/** Shows a list held in the browser, with search, sorting and paging. Only one page is ever in the document. */
export class ListTable {
  #body = h("div", loading());
  #search;
  #settings;
  #rows = [];
  #shown = [];
  #typed = "";
  #sort = null;
  #start = 0;

  /** Build the table. `noun` is plural, and `onturn` is called when the user brings other rows into view. */
  constructor({ noun, columns, onturn = () => {}, pageSize = PAGE_SIZE }) {
    this.#settings = { noun, columns, onturn, pageSize };
    const oninput = ({ target }) => {
      this.#typed = target.value.trim().toLowerCase();
      this.#turn(0);
    };
    this.#search = h("div.filters", { hidden: true }, field({ label: `Search ${noun}`, type: "search", oninput }));
    this.element = h("div.stack", this.#search, this.#body);
  }

  get shown() {
    return this.#shown;
  }

  update(rows = this.#rows) {
    this.#rows = rows;
    this.#search.hidden = rows.length <= PAGE_SIZE / 2;
    if (this.#start >= rows.length) this.#start = 0;
    // A live update must not move the row that the user is working on.
    const isInUse = this.#body.querySelector("tbody:focus-within") || document.querySelector("dialog");
    this.#draw(isInUse && this.#sort ? this.#shown.map((row) => row.id) : null);
  }

  #turn(start) {
    this.#start = start;
    this.#draw();
    this.#settings.onturn();
  }

  #matches() {
    const matches = this.#rows.filter((row) => row.id.toLowerCase().includes(this.#typed));
    if (!this.#sort) return matches;
    const { column, direction } = this.#sort;
    const keyed = matches.map((row) => [column.sortBy(row), row]);
    return keyed.sort(([a], [b]) => direction * ((a > b) - (a < b))).map(([, row]) => row);
  }

  #heading(column) {
    if (!column.sortBy) return column.title;
    const onclick = () => {
      const first = column.numeric ? -1 : 1;
      this.#sort = { column, direction: this.#sort?.column === column ? -this.#sort.direction : first };
      this.#turn(0);
    };
    return button(column.title, onclick, { class: "sort" });
  }

  #draw(keptIds) {
    const { noun, columns, pageSize } = this.#settings;
    const [matches, start] = [this.#matches(), this.#start];
    const end = Math.min(start + pageSize, matches.length);
    this.#shown = keptIds?.map((id) => matches.find((row) => row.id === id)) ?? matches.slice(start, end);
    const heading = (column) => this.#heading(column);
    patch(
      this.#body,
      matches.length
        ? table({ label: noun, columns, rows: this.#shown, heading, sort: this.#sort })
        : empty(`No ${noun} match the search.`),
      pager(
        `${whole(start + 1)}–${whole(end)} of ${whole(matches.length)}`,
        ["Previous", start > 0 && (() => this.#turn(start - pageSize))],
        ["Next", end < matches.length && (() => this.#turn(end))],
      ),
    );
  }
}
