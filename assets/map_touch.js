// One finger on a chart or a map scrolls the page, as it does anywhere else. Two fingers move and zoom a map.
(() => {
  const maps = ((window.icpp ??= {}).maps ??= {});

  // Plotly would take the touch as a drag, and keep the page from scrolling. A tap still reaches it, as a click.
  const keepFromPlotly = (event) => {
    if (event.target.closest?.(".js-plotly-plot") && !document.fullscreenElement) event.stopPropagation();
  };
  document.addEventListener("touchstart", keepFromPlotly, { capture: true, passive: true });

  function gripOf(map, [first, second]) {
    const { left, top } = map.canvas.getBoundingClientRect();
    return {
      middle: [(first.clientX + second.clientX) / 2 - left, (first.clientY + second.clientY) / 2 - top],
      span: Math.max(Math.hypot(first.clientX - second.clientX, first.clientY - second.clientY), 1),
    };
  }

  maps.followFingers = (map) => {
    let start = null;
    let bounds = null;
    const move = (event) => {
      if (event.touches.length !== 2 || !map.view || document.fullscreenElement) return;
      if (event.cancelable) event.preventDefault();
      const { middle, span } = gripOf(map, event.touches);
      start ??= { span, pixel: map.view.pixel, point: map.view.at(...middle) };
      const pixel = (start.pixel * start.span) / span;
      const [west, north] = [start.point[0] - middle[0] * pixel, start.point[1] + middle[1] * pixel];
      bounds = [west, north - map.view.height * pixel, west + map.view.width * pixel, north];
      // As an echo, so that the address and the server hear only of where the fingers end.
      maps.show(map, bounds, 0, { "meta.linked": Math.random() });
    };
    const end = () => {
      if (bounds) maps.show(map, bounds);
      start = bounds = null;
    };
    map.graph.addEventListener("touchmove", move, { passive: false });
    for (const type of ["touchend", "touchcancel"]) map.graph.addEventListener(type, end);
  };
})();
