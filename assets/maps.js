// Brings every map to life: Plotly draws the marks and takes the pointer, and the map_*.js scripts paint the rest.
(() => {
  const icpp = (window.icpp ??= {});
  const maps = (icpp.maps ??= {});
  const VIEWPORT_MARGIN = 0.12; // Reported beyond the view, so that a short pan shows no blank edge.
  const MAX_MARKS_KEPT_CLEAR = 200;
  const MOVING_RATIO = 0.5; // A map that is being dragged is painted coarsely.
  const THUMBNAIL_WIDTH = 360;
  const alive = new WeakMap();

  maps.of = (graph) => alive.get(graph);

  function viewOf(graph) {
    const { xaxis, yaxis, _size: size } = graph._fullLayout;
    return maps.makeView([xaxis.range[0], yaxis.range[0], xaxis.range[1], yaxis.range[1]], size.w, size.h);
  }

  // The ranges of a rectangle of pixels that just holds `bounds`, with a `margin` as a share of its size.
  maps.fitted = ([west, south, east, north], width, height, margin = 0) => {
    const pixel = Math.max((east - west) / width, (north - south) / height) * (1 + 2 * margin);
    const [x, y] = [(west + east) / 2, (south + north) / 2];
    return [x - (pixel * width) / 2, y - (pixel * height) / 2, x + (pixel * width) / 2, y + (pixel * height) / 2];
  };

  maps.show = (map, bounds, margin = 0, more = {}) => {
    const { w, h } = map.graph._fullLayout._size;
    const [west, south, east, north] = maps.fitted(bounds, w, h, margin);
    // As the user's own change, which Plotly keeps when a callback redraws the marks.
    const relayout = window.Plotly._guiRelayout ?? window.Plotly.relayout;
    return relayout(map.graph, { "xaxis.range": [west, east], "yaxis.range": [south, north], ...more });
  };

  const outlineOf = (graph) => graph._fullData.find((trace) => trace.meta === "outline") ?? {};

  maps.isInside = ({ scene: { outline } }, [x, y]) => {
    let inside = false;
    for (let i = 1; i < outline.x.length; i++) {
      const [x0, y0, x1, y1] = [outline.x[i - 1], outline.y[i - 1], outline.x[i], outline.y[i]];
      if (y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)) inside = !inside;
    }
    return inside;
  };

  const isThumbnail = ({ about }, view) => !about.controls && view.width < THUMBNAIL_WIDTH;

  // All that is needed to draw a map for a view. A map that is moving keeps its last `key`.
  // No name or number goes under the scale bar, or in the `covered` rectangles.
  maps.sceneOf = (map, view, key = null, covered = []) => {
    const { graph, about, layers, basemap, found } = map;
    const { x = [], y = [] } = outlineOf(graph);
    const outline = { x, y };
    const markers = graph._fullData.filter((trace) => trace.mode?.includes("markers") && trace.x);
    const marks = markers.flatMap((trace) => Array.from(trace.x, (east, i) => [view.x(east), view.y(trace.y[i])]));
    const scaleBar = [0, view.height - 20, Math.min(view.width / 4, 140) + 55, view.height];
    const numbered = maps.placeNumbers(about.layers.numbered, view, [scaleBar, ...covered]);
    const [west, south, east, north] = about.bounds;
    const across = Math.min(view.x(east), view.width) - Math.max(view.x(west), 0);
    const down = Math.min(view.y(south), view.height) - Math.max(view.y(north), 0);
    const shareInView = Math.min((across * down * view.pixel ** 2) / ((east - west) * (north - south)), 1);
    const dots = maps.dotsInView(layers.dots, view);
    key ??= map.rescales && !layers.surface?.banded ? maps.keyInView(layers, outline, view, about.bounds) : layers.key;
    if (key) key = { ...key, colours: (dots.length ? maps.paled(layers.key) : layers.key).colours };
    return {
      layers, basemap, found, outline, key, dots, numbered,
      covered: [scaleBar, ...covered],
      areaWord: about.areaWord,
      isThumbnail: isThumbnail(map, view),
      marks: [...(marks.length <= MAX_MARKS_KEPT_CLEAR ? marks : []), ...numbered.map(({ left, top }) => [left, top])],
      // A city fills about half of its bounding box, and all of a close view.
      room: Math.max(across, 0) * Math.max(down, 0) * (1 - 0.5 * Math.sqrt(shareInView || 0)),
    };
  };

  maps.redraw = (map, isMoving = false) => {
    const { graph, canvas, streets, legend } = map;
    if (!map.layers || !graph._fullLayout?.xaxis || !graph.isConnected) return;
    const view = (map.view = viewOf(graph));
    if (!(view.width > 10 && view.height > 10 && view.pixel > 0)) return;
    for (const { style } of [canvas, streets]) Object.assign(style, { width: `${view.width}px`, height: `${view.height}px` });
    maps.drawTiles(map);
    map.note.replaceChildren([!isThumbnail(map, view) && maps.basemapNote(map.basemap), maps.tileNote(map)].filter(Boolean).join(". "));
    map.note.style.bottom = `${graph._fullLayout._size.b}px`;
    if (!isMoving) map.covered = maps.coveredParts(map);
    const scene = (map.scene = maps.sceneOf(map, view, isMoving ? map.scene?.key : null, map.covered));
    maps.paint(canvas, scene, view, isMoving ? MOVING_RATIO : Math.min(devicePixelRatio, 2));
    streets.replaceChildren(maps.drawBasemap(scene, view));
    streets.classList.toggle("over-areas", Boolean(scene.layers.areaValues));
    const key = maps.drawLegend(scene, view.width);
    key.setAttribute("transform", `translate(1 ${view.height})`);
    legend.replaceChildren(maps.drawNumbers(scene), maps.drawScaleBar(view, map.about), key);
    if (isMoving || map.waiting) return;
    delete graph.dataset.painting;
    graph.dispatchEvent(new CustomEvent("icpp:map-drawn", { bubbles: true }));
  };

  function redrawSoon(map, isMoving) {
    cancelAnimationFrame(map.frame);
    map.frame = requestAnimationFrame(() => maps.redraw(map, isMoving));
  }

  // Takes in whatever the server has changed, and paints.
  async function refresh(map) {
    const { graph } = map;
    const about = graph.layout?.meta?.map;
    if (!about) return;
    map.about = about;
    graph.dataset.painting = "";
    const source = JSON.stringify([about.layers.key, about.layers.areaValues]) + about.layers.surface?.top;
    const sources = [source, about.layers.surface?.numbers, about.layers.dots?.numbers];
    const loads = [];
    if (sources.some((part, i) => part !== map.sources[i])) {
      map.sources = sources;
      loads.push(maps.unpackLayers(about.layers).then((layers) => map.sources === sources && Object.assign(map, { layers, scene: null })));
    }
    if (about.basemap && about.basemap !== map.basemapAddress) {
      map.basemapAddress = about.basemap;
      loads.push(maps.basemap(about.basemap).then((basemap) => (map.basemap = basemap)));
    }
    map.waiting += loads.length;
    if (!loads.length) redrawSoon(map, false);
    for (const load of loads) {
      await load;
      map.waiting -= 1;
      redrawSoon(map, false);
    }
  }

  function followZoom({ graph, about }) {
    const { west, south, east, north } = viewOf(graph);
    const showsAll = west <= about.bounds[0] && south <= about.bounds[1] && east >= about.bounds[2] && north >= about.bounds[3];
    if (about.picks) icpp.setQuery({ view: showsAll ? null : [west, south, east, north].map((edge) => edge.toFixed(3)).join() });
    const group = graph.closest(".linked-maps");
    for (const other of group?.querySelectorAll(".js-plotly-plot") ?? []) {
      if (other === graph || maps.of(other)?.about.plane !== about.plane) continue;
      // "linked" marks the change as an echo, which must not be passed on again.
      maps.show(maps.of(other), [west, south, east, north], 0, { "meta.linked": Math.random() });
    }
    if (!about.reports) return;
    const [dx, dy] = [(east - west) * VIEWPORT_MARGIN, (north - south) * VIEWPORT_MARGIN];
    const box = showsAll ? null : [west - dx, south - dy, east + dx, north + dy];
    dash_clientside.set_props(about.reports, { data: { box } });
  }

  function watch(graph) {
    const about = graph.layout?.meta?.map;
    if (alive.has(graph) || !graph.on || !about || !graph._fullLayout) return;
    const map = {
      graph, about,
      sources: [],
      waiting: 0,
      basemap: maps.NO_BASEMAP,
      rescales: Boolean(about.rescale),
      canvas: icpp.element("canvas", "map-layer"),
      streets: maps.svg("svg", { class: "map-layer", "aria-hidden": true }),
      legend: maps.svg("svg", { class: "map-layer map-key" }),
      note: icpp.element("div", "map-note"),
    };
    alive.set(graph, map);
    graph.classList.add("live-map");
    graph.prepend(map.canvas, map.streets);
    graph.append(map.legend, map.note);
    maps.addControls(map);
    graph.on("plotly_relayouting", () => redrawSoon(map, true));
    graph.on("plotly_relayout", (change) => {
      const zoomed = Object.keys(change).some((key) => /^[xy]axis\.(auto)?range/.test(key));
      if (zoomed && !("meta.linked" in change)) followZoom(map);
    });
    graph.on("plotly_afterplot", () => refresh(map));
    graph.on("plotly_click", ({ points: [point] }) => {
      if (typeof point?.customdata === "string" && point.customdata.startsWith("/")) icpp.goTo(point.customdata);
    });
    refresh(map);
  }

  // Dash draws graphs whenever it likes, and announces none of them.
  const graphs = document.getElementsByClassName("js-plotly-plot");
  new MutationObserver(() => Array.from(graphs).forEach(watch)).observe(document.body, { childList: true, subtree: true });
})();
