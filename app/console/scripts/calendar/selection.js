// This module keeps the range of selected dates, which may span months.

export class Selection {
  /** While this is true, pressing a date selects it instead of opening it. Touch and the space bar select this way. */
  isPicking = false;
  #anchor = null;
  #end = null;

  /** Return the first and the last selected date, or null if nothing is selected. */
  get range() {
    return this.#anchor && [this.#anchor, this.#end].sort();
  }

  has(date) {
    const [first, last] = this.range ?? [];
    return first <= date && date <= last;
  }

  start(date) {
    this.#anchor = this.#end = date;
  }

  /** Extend the selection to `date`. If nothing is selected yet, it starts at `origin`. */
  extend(date, origin = date) {
    this.#anchor ??= origin;
    this.#end = date;
  }

  /** Take one press as the first date and the next as the last. A third press starts a new selection. */
  pick(date) {
    this.isPicking = true;
    if (this.#anchor === this.#end) this.extend(date);
    else this.start(date);
  }

  clear() {
    this.isPicking = false;
    this.start(null);
  }
}
