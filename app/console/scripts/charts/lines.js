// This module draws a line chart whose values can be read with the pointer or the arrow keys.

import { compact } from "../format.js";
import { h, patch, svg } from "../ui/dom.js";
import { scale, ticksAround } from "./scales.js";
import { drawToFit } from "./surface.js";

export const COLOUR_COUNT = 8;

const HEIGHT = 230;
const MARGIN = { top: 10, right: 18, bottom: 38, left: 46 };
const TICK_SPACING = 70;
const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };

export function swatch(colour) {
  return h(`span.swatch.colour-${colour}`);
}

export class LineChart {
  #plot = svg("svg", { height: HEIGHT, "aria-hidden": "true" });
  #readout = h("div.readout", { hidden: true });
  #data = null;
  #pointed = null;
  #toX;
  #redraw;

  constructor(label) {
    this.element = h(
      "div.chart",
      {
        role: "group",
        tabindex: 0,
        "aria-label": `Chart of ${label}. The arrow keys read off its values.`,
        onpointermove: (event) => this.#pointAt(event),
        onpointerleave: () => this.#point(null),
        onblur: () => this.#point(null),
        onkeydown: (event) => this.#step(event),
      },
      this.#plot,
      this.#readout,
    );
    this.#redraw = drawToFit(this.element, (width) => this.#draw(width));
  }

  /**
   * Draw new data. `xs` must be in rising order. Each of `lines` is {name, colour, stroke?, values}, where `values` has
   * a number or null for each x, and may end before `xs` does. A line may also have a `band`, which is a pair of
   * such lists without nulls: the lower and the upper end of a range around it.
   */
  update({ axis, xs, lines, format }) {
    this.#data = { axis, xs, lines, format };
    this.#point(this.#pointed);
  }

  #point(index) {
    const last = (this.#data?.xs.length ?? 0) - 1;
    this.#pointed = index === null || last < 0 ? null : Math.max(0, Math.min(index, last));
    // A screen reader speaks the values only while the chart has the focus, or it would speak every live update.
    this.#readout.ariaLive = this.element.matches(":focus") ? "polite" : "off";
    this.#redraw();
  }

  #pointAt({ clientX }) {
    if (!this.#toX) return;
    const x = clientX - this.element.getBoundingClientRect().left;
    const distances = this.#data.xs.map((value) => Math.abs(this.#toX(value) - x));
    this.#point(distances.reduce((best, distance, index) => (distance <= distances[best] ? index : best), 0));
  }

  #step(event) {
    if (!(event.key in KEY_STEPS) || !this.#data) return;
    event.preventDefault();
    this.#point((this.#pointed ?? this.#data.xs.length) + KEY_STEPS[event.key]);
  }

  #draw(width) {
    if (!this.#data) return;
    const { axis, xs, lines } = this.#data;
    const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
    const highest = lines.flatMap((line) => line.band?.[1] ?? line.values).reduce((a, b) => Math.max(a, b), 0);
    const levels = ticksAround(0, highest, 5);
    const toX = (this.#toX = scale(axis.domain, [MARGIN.left, right]));
    const toY = scale([0, levels.at(-1)], [bottom, MARGIN.top]);
    const pointedX = this.#pointed === null ? null : toX(xs[this.#pointed]);
    patch(
      this.#plot,
      levels.map((level) => [
        svg("line.grid", { x1: MARGIN.left, x2: right, y1: toY(level), y2: toY(level) }),
        svg("text.level", { x: MARGIN.left - 8, y: toY(level) }, compact(level)),
      ]),
      axis
        .ticks(Math.max(2, (right - MARGIN.left) / TICK_SPACING))
        .map(([value, label]) => svg("text.tick", { x: toX(value), y: bottom + 17 }, label)),
      svg("text.tick", { x: (MARGIN.left + right) / 2, y: HEIGHT - 3 }, axis.title),
      pointedX !== null && svg("line.cursor", { x1: pointedX, x2: pointedX, y1: MARGIN.top, y2: bottom }),
      lines.map((line) => this.#line(line, toY)),
    );
    this.#drawReadout(pointedX, width);
  }

  #line({ colour, stroke, values, band }, toY) {
    const edge = (ends) => ends.map((value, index) => `${this.#toX(this.#data.xs[index])} ${toY(value)}`);
    const places = values.map((value, index) => value !== null && [this.#toX(this.#data.xs[index]), toY(value)]);
    const points = places.filter(Boolean);
    const marked = this.#pointed === null ? points.at(-1) : places[this.#pointed];
    return svg(
      `g.colour-${colour}`,
      { class: stroke },
      band && svg("polygon.band", { points: [...edge(band[0]), ...edge(band[1]).reverse()].join(" ") }),
      svg("polyline", { points: points.flat().map((coordinate) => coordinate.toFixed(1)).join(" ") }),
      marked && svg("circle", { cx: marked[0], cy: marked[1], r: 3.5 }),
    );
  }

  #drawReadout(pointedX, width) {
    const [readout, index] = [this.#readout, this.#pointed];
    readout.hidden = index === null;
    if (index === null) return;
    const { axis, xs, lines, format } = this.#data;
    patch(
      readout,
      h("strong", axis.describe(xs[index])),
      lines
        .filter(({ values }) => index < values.length)
        .map(({ name, colour, values, band }) => {
          const range = band && h("span", `(${band.map((ends) => format(ends[index])).join(" to ")})`);
          return h("p", swatch(colour), h("span", name), h("b", format(values[index])), range);
        }),
    );
    const left = pointedX < width / 2 ? pointedX + 12 : pointedX - 12 - readout.offsetWidth;
    readout.style.left = `${Math.max(0, Math.min(left, width - readout.offsetWidth))}px`;
  }
}
