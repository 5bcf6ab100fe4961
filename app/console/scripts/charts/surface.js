// This module draws a chart at its real size, so that its text is the same size on any screen.

/** Call `draw(width)` whenever the element's width changes. Return a function that draws again at once. */
export function drawToFit(element, draw) {
  let width = 0;
  const redraw = () => width && draw(width);
  new ResizeObserver(([{ contentRect }]) => {
    if (Math.floor(contentRect.width) === width) return;
    width = Math.floor(contentRect.width);
    // Drawing waits for the next frame, because it may change the height of the element that is being observed.
    requestAnimationFrame(redraw);
  }).observe(element);
  return redraw;
}
