// A run of selected dates, which may span months.

export class Selection {
  /** The next press on a date selects instead of opening it: how a finger, or the space bar, selects. */
  isPicking = false;
  #anchor = null;
  #end = null;

  /** [first, last], or null. */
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

  /** From `origin`, if nothing is selected yet. */
  extend(date, origin = date) {
    this.#anchor ??= origin;
    this.#end = date;
  }

  /** One press for the first date and one for the last. A third starts again. */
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
