// This module draws horizontal bars with confidence intervals. A table beside them gives the figures as text.

import { compact } from "../format.js";
import { h, patch, svg } from "../ui/dom.js";
import { scale, ticksAround } from "./scales.js";
import { drawToFit } from "./surface.js";

const ROW = { height: 46, label: 13, bar: 20, thickness: 16 };
const SIDE = 18;
const AXIS_HEIGHT = 22;
const TICK_SPACING = 90;

/** Return a bar chart. Each of `bars` is {name, value, interval, caption, isBest}. */
export function barChart(label, bars) {
  const bottom = bars.length * ROW.height;
  const plot = svg("svg", { height: bottom + AXIS_HEIGHT, "aria-hidden": "true" });
  const element = h("div.chart", { role: "img", "aria-label": label }, plot);
  const ends = bars.flatMap(({ value, interval }) => interval ?? [value]);
  drawToFit(element, (width) => {
    const ticks = ticksAround(Math.min(...ends), Math.max(...ends), width / TICK_SPACING);
    const toX = scale([ticks[0], ticks.at(-1)], [SIDE, width - SIDE]);
    patch(
      plot,
      ticks.map((tick) => [
        svg("line.grid", { x1: toX(tick), x2: toX(tick), y1: 0, y2: bottom }),
        svg("text.tick", { x: toX(tick), y: bottom + 16 }, compact(tick)),
      ]),
      bars.map((bar, position) => row(bar, position * ROW.height, toX)),
    );
  });
  return element;
}

function row({ name, value, interval, caption, isBest }, top, toX) {
  const [from, to] = [toX(Math.min(0, value)), toX(Math.max(0, value))];
  const middle = ROW.bar + ROW.thickness / 2;
  const [low, high] = interval?.map(toX) ?? [];
  return svg(
    isBest ? "g.bar.best" : "g.bar",
    { transform: `translate(0 ${top})` },
    svg("text.name", { x: SIDE + 4, y: ROW.label }, name, svg("tspan", { dx: 8 }, caption)),
    svg("rect", { x: from, y: ROW.bar, width: Math.max(1, to - from), height: ROW.thickness, rx: 2 }),
    interval && svg("path", { d: `M${low} ${middle - 4}v8m0-4H${high}m0-4v8` }),
  );
}
