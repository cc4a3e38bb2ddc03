// Keeps every map's scale bar true, zooms linked maps together, and tells the server what is in view.
(function () {
  "use strict";

  const VIEWPORT_STORE = "map-viewport";
  const VIEWPORT_MARGIN = 0.12; // Drawn beyond the view, so that a short pan shows no blank edge.
  const watched = new WeakSet();

  function viewOf(graph) {
    const { xaxis, yaxis } = graph._fullLayout;
    return [xaxis.range[0], yaxis.range[0], xaxis.range[1], yaxis.range[1]];
  }

  function showsAll(graph) {
    const [west, south, east, north] = viewOf(graph);
    const bounds = graph.layout.meta.map.bounds;
    return west <= bounds[0] && south <= bounds[1] && east >= bounds[2] && north >= bounds[3];
  }

  function scaleBar(graph) {
    const { unit, bar } = graph.layout.meta.map;
    const [west, south, east, north] = viewOf(graph);
    const [line, label] = [bar.shapes[0], bar.annotations[0]];
    if (showsAll(graph) && south < line.y0) return structuredClone(bar);
    const longest = (east - west) / 4;
    const decade = 10 ** Math.floor(Math.log10(longest));
    const length = Number((decade * [5, 2, 1].find((step) => step * decade <= longest)).toPrecision(1));
    const x = west + 0.04 * (east - west);
    const y = south + 0.05 * (north - south);
    const text = unit === "km" && length < 1 ? `${Number((length * 1000).toPrecision(1))} m` : `${length} ${unit}`;
    return {
      shapes: [{ ...line, x0: x, x1: x + length, y0: y, y1: y }],
      annotations: [{ ...label, x: x + length, y, text }],
    };
  }

  function placeScaleBar(graph) {
    const bar = scaleBar(graph);
    const [wanted, drawn] = [bar.shapes[0], graph.layout.shapes[0]];
    if (["x0", "x1", "y0"].every((key) => wanted[key] === drawn[key])) return;
    window.Plotly.relayout(graph, { "shapes[0]": wanted, "annotations[0]": bar.annotations[0] });
  }

  function report(graph) {
    const [west, south, east, north] = viewOf(graph);
    const [dx, dy] = [(east - west) * VIEWPORT_MARGIN, (north - south) * VIEWPORT_MARGIN];
    const box = showsAll(graph) ? null : [west - dx, south - dy, east + dx, north + dy];
    window.dash_clientside.set_props(VIEWPORT_STORE, { data: { plane: graph.layout.meta.map.plane, box } });
  }

  function followZoom(graph) {
    const group = graph.closest(".linked-maps");
    if (!group) return;
    const [west, south, east, north] = viewOf(graph);
    for (const other of group.querySelectorAll(".js-plotly-plot")) {
      if (other === graph || other.layout?.meta?.map?.plane !== graph.layout.meta.map.plane) continue;
      // "linked" marks the change as an echo, which must not be passed on again.
      const change = { "xaxis.range": [west, east], "yaxis.range": [south, north], "meta.linked": Math.random() };
      window.Plotly.relayout(other, change);
    }
    if (group.dataset.redraws) report(graph);
  }

  function watch(graph) {
    if (watched.has(graph) || !graph.on || !graph.layout?.meta?.map) return;
    watched.add(graph);
    graph.on("plotly_relayout", (change) => {
      if (!graph.layout.meta?.map) return;
      const zoomed = Object.keys(change).some((key) => /^[xy]axis\.(auto)?range/.test(key));
      if (zoomed && !("meta.linked" in change)) followZoom(graph);
    });
    const drawn = () => {
      if (!graph._fullLayout || !graph.layout?.meta?.map) return;
      placeScaleBar(graph);
      graph.dispatchEvent(new CustomEvent("icpp:map-drawn", { bubbles: true }));
    };
    graph.on("plotly_afterplot", () => requestAnimationFrame(drawn));
    drawn();
  }

  // Dash draws graphs whenever it likes, and announces none of them.
  const graphs = document.getElementsByClassName("js-plotly-plot");
  new MutationObserver(() => Array.from(graphs).forEach(watch)).observe(document.body, {
    childList: true,
    subtree: true,
  });
})();
