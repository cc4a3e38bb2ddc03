// The optional street map. Tiles are laid over a map without Plotly knowing of them: it waits for the
// images that it manages, so a slow or broken tile server would otherwise hold up the data.
(function () {
  "use strict";

  const maps = ((window.icpp ??= {}).maps ??= {});
  const CHOICE = "icpp-street-map";
  const TILE_PIXELS = 256;
  const MAX_ZOOM = 18;
  const MAX_TILES = 80;

  // Evaluates a cubic from mercator_link() in icpp_app/figures/map_geometry.py.
  function convert({ centre, scale, coef }, point) {
    const [u, v] = point.map((value, axis) => (value - centre[axis]) / scale);
    const terms = [0, 1, 2, 3].flatMap((a) => Array.from({ length: 4 - a }, (_, b) => u ** a * v ** b));
    return [0, 1].map((axis) => terms.reduce((sum, term, i) => sum + term * coef[i][axis], 0));
  }

  function tilesInView({ about: { mercator, bounds }, view }) {
    // The cubics hold only near the window.
    const reach = Math.max(bounds[2] - bounds[0], bounds[3] - bounds[1]);
    const near = (axis) => (value) => Math.min(Math.max(value, bounds[axis] - reach), bounds[axis + 2] + reach);
    const [xs, ys] = [[view.west, view.east].map(near(0)), [view.south, view.north].map(near(1))];
    if (xs[0] === xs[1] || ys[0] === ys[1]) return [];
    const corners = xs.flatMap((x) => ys.map((y) => convert(mercator.to_tiles, [x, y])));
    const [across, down] = [0, 1].map((axis) => corners.map((corner) => corner[axis]));
    const worldPixels = (view.x(xs[1]) - view.x(xs[0])) / (Math.max(...across) - Math.min(...across));
    const z = Math.min(Math.max(Math.round(Math.log2(worldPixels / TILE_PIXELS)), 0), MAX_ZOOM);
    const numbers = (values) => {
      const [first, last] = [Math.min(...values), Math.max(...values)].map((value) => Math.floor(value * 2 ** z));
      return Array.from({ length: last - first + 1 }, (_, i) => first + i);
    };
    const rows = numbers(down).filter((y) => y >= 0 && y < 2 ** z);
    return numbers(across).flatMap((x) => rows.map((y) => ({ x, y, z }))).slice(0, MAX_TILES);
  }

  function placement({ about, view }, { x, y, z }) {
    const [origin, right, below] = [[x, y], [x + 1, y], [x, y + 1]].map((corner) => {
      const [east, north] = convert(about.mercator.from_tiles, corner.map((n) => n / 2 ** z));
      return [view.x(east), view.y(north)];
    });
    const edge = (end) => end.map((value, axis) => (value - origin[axis]) / TILE_PIXELS);
    return `matrix(${[...edge(right), ...edge(below), ...origin].join(" ")})`;
  }

  function newTile(map, address) {
    const tile = maps.svg("image", { href: address, width: TILE_PIXELS, height: TILE_PIXELS, opacity: 0 });
    tile.addEventListener("load", () => tile.setAttribute("opacity", 1));
    tile.addEventListener("error", () => {
      const isFirst = !map.graph.querySelector(".map-tiles .failed");
      tile.classList.add("failed");
      if (isFirst) maps.redraw(map);
    });
    return tile;
  }

  maps.wantsTiles = () => localStorage.getItem(CHOICE) === "on";

  maps.drawTiles = (map) => {
    const { graph, view } = map;
    const server = map.about.tiles;
    let layer = graph.querySelector(".map-tiles");
    if (!server || !maps.wantsTiles()) return layer?.remove();
    if (!layer) map.canvas.after((layer = maps.svg("svg", { class: "map-layer map-tiles", "aria-hidden": "true" })));
    Object.assign(layer.style, { width: `${view.width}px`, height: `${view.height}px` });
    const unused = new Map(Array.from(layer.children, (tile) => [tile.getAttribute("href"), tile]));
    for (const place of tilesInView(map)) {
      const values = { ...place, x: ((place.x % 2 ** place.z) + 2 ** place.z) % 2 ** place.z };
      const address = server.address.replace(/\{([xyz])\}/g, (_, key) => values[key]);
      const tile = unused.get(address) ?? layer.appendChild(newTile(map, address));
      unused.delete(address);
      tile.setAttribute("transform", placement(map, place));
    }
    unused.forEach((tile) => tile.remove());
  };

  maps.tileNote = (map) => {
    if (map.graph.querySelector(".map-tiles .failed")) return "Some street tiles did not load. The data is not affected";
    return map.graph.querySelector(".map-tiles") ? map.about.tiles.credit : "";
  };

  maps.switchTiles = () => {
    localStorage.setItem(CHOICE, maps.wantsTiles() ? "off" : "on");
    document.querySelectorAll(".tile-switch").forEach((control) => control.setAttribute("aria-pressed", maps.wantsTiles()));
    document.querySelectorAll(".live-map").forEach((graph) => maps.redraw(maps.of(graph)));
  };
})();
