// A chart is drawn at its real size, so that its text is the same on any screen.

/** Calls `draw(width)` whenever the element's width changes. Returns a function that draws again now. */
export function drawToFit(element, draw) {
  let width = 0;
  const redraw = () => width && draw(width);
  new ResizeObserver(([{ contentRect }]) => {
    if (Math.floor(contentRect.width) === width) return;
    width = Math.floor(contentRect.width);
    // In the next frame, since drawing may change the height of the element that is being observed.
    requestAnimationFrame(redraw);
  }).observe(element);
  return redraw;
}
