// The optional street map. Tiles are laid over a map without Plotly knowing of them: it waits for the
// images that it manages, so a slow or broken tile server would otherwise hold up the data.
(function () {
  "use strict";

  const SVG = "http://www.w3.org/2000/svg";
  const CHOICE = "icpp-street-map";
  const TILE_PIXELS = 256;
  const MAX_ZOOM = 18;
  const MAX_TILES = 80;

  const tools = () => document.querySelector("[data-tile-url]");
  const chosen = () => localStorage.getItem(CHOICE) === "on";

  // Evaluates a cubic from mercator_link() in icpp_app/figures/map_geometry.py.
  function convert({ centre, scale, coef }, point) {
    const [u, v] = point.map((value, axis) => (value - centre[axis]) / scale);
    const terms = [0, 1, 2, 3].flatMap((a) => Array.from({ length: 4 - a }, (_, b) => u ** a * v ** b));
    return [0, 1].map((axis) => terms.reduce((sum, term, i) => sum + term * coef[i][axis], 0));
  }

  function tilesInView(graph) {
    const { mercator, bounds } = graph.layout.meta.map;
    const { xaxis, yaxis } = graph._fullLayout;
    // The cubics hold only near the window.
    const reach = Math.max(bounds[2] - bounds[0], bounds[3] - bounds[1]);
    const near = (axis) => (value) => Math.min(Math.max(value, bounds[axis] - reach), bounds[axis + 2] + reach);
    const [xs, ys] = [xaxis.range.map(near(0)), yaxis.range.map(near(1))];
    if (xs[0] === xs[1] || ys[0] === ys[1]) return [];
    const corners = xs.flatMap((x) => ys.map((y) => convert(mercator.to_tiles, [x, y])));
    const [across, down] = [0, 1].map((axis) => corners.map((corner) => corner[axis]));
    const worldPixels = (xaxis.l2p(xs[1]) - xaxis.l2p(xs[0])) / (Math.max(...across) - Math.min(...across));
    const z = Math.min(Math.max(Math.round(Math.log2(worldPixels / TILE_PIXELS)), 0), MAX_ZOOM);
    const numbers = (values) => {
      const [first, last] = [Math.min(...values), Math.max(...values)].map((value) => Math.floor(value * 2 ** z));
      return Array.from({ length: last - first + 1 }, (_, i) => first + i);
    };
    const rows = numbers(down).filter((y) => y >= 0 && y < 2 ** z);
    return numbers(across).flatMap((x) => rows.map((y) => ({ x, y, z }))).slice(0, MAX_TILES);
  }

  function placement(graph, { x, y, z }) {
    const { xaxis, yaxis } = graph._fullLayout;
    const [origin, right, below] = [[x, y], [x + 1, y], [x, y + 1]].map((corner) => {
      const [east, north] = convert(graph.layout.meta.map.mercator.from_tiles, corner.map((n) => n / 2 ** z));
      return [xaxis.l2p(east), yaxis.l2p(north)];
    });
    const edge = (end) => end.map((value, axis) => (value - origin[axis]) / TILE_PIXELS);
    return `matrix(${[...edge(right), ...edge(below), ...origin].join(" ")})`;
  }

  function element(name, attributes) {
    const made = document.createElementNS(SVG, name);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    return made;
  }

  function newTile(address) {
    const tile = element("image", { href: address, width: TILE_PIXELS, height: TILE_PIXELS, opacity: 0 });
    tile.addEventListener("load", () => tile.setAttribute("opacity", 1));
    tile.addEventListener("error", () => {
      tile.classList.add("failed");
      showState();
    });
    return tile;
  }

  function draw(graph) {
    let layer = graph.querySelector(".map-tiles");
    if (!tools() || !chosen() || !graph.layout?.meta?.map?.mercator) return layer?.remove();
    if (!layer) {
      layer = element("svg", { class: "map-tiles", "aria-hidden": "true" });
      graph.querySelector(".main-svg").after(layer);
    }
    const { l, t, w, h } = graph._fullLayout._size;
    Object.assign(layer.style, { left: `${l}px`, top: `${t}px`, width: `${w}px`, height: `${h}px` });
    const unused = new Map(Array.from(layer.children, (tile) => [tile.getAttribute("href"), tile]));
    for (const place of tilesInView(graph)) {
      const values = { ...place, x: ((place.x % 2 ** place.z) + 2 ** place.z) % 2 ** place.z };
      const address = tools().dataset.tileUrl.replace(/\{([xyz])\}/g, (_, key) => values[key]);
      const tile = unused.get(address) ?? layer.appendChild(newTile(address));
      unused.delete(address);
      tile.setAttribute("transform", placement(graph, place));
    }
    unused.forEach((tile) => tile.remove());
  }

  function showState() {
    if (!tools()) return;
    tools().querySelector("button").setAttribute("aria-pressed", chosen());
    const failed = document.querySelector(".map-tiles .failed");
    tools().dataset.state = !chosen() ? "off" : failed ? "failed" : "on";
  }

  document.addEventListener("icpp:map-drawn", (event) => {
    draw(event.target);
    showState();
  });

  document.addEventListener("click", (event) => {
    if (!event.target.closest?.("[data-tile-url] button")) return;
    localStorage.setItem(CHOICE, chosen() ? "off" : "on");
    document.querySelectorAll(".js-plotly-plot").forEach(draw);
    showState();
  });
})();
