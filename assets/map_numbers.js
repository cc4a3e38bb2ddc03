// A map's numbered markers, placed afresh for each view so that none hides another.
(() => {
  const maps = ((window.icpp ??= {}).maps ??= {});
  const RADIUS = 9;
  const STEP = 3; // Pixels from one position that is tried to the next.
  const INK = "#16222e";

  const radiusOf = ({ number }) => (number < 100 ? RADIUS : 1.5 * RADIUS);

  // The pixel itself, and then ever wider circles round it, each from its top.
  function* outwards(left, top, furthest) {
    yield [left, top];
    for (let reach = STEP; reach < furthest; reach += STEP) {
      for (let angle = 0; angle < 2 * Math.PI; angle += STEP / reach) yield [left + reach * Math.sin(angle), top - reach * Math.cos(angle)];
    }
  }

  // The markers in view, each at the nearest pixel to its place that is clear of earlier ones and of the `covered` rectangles.
  maps.placeNumbers = (markers, view, covered) => {
    const placed = [];
    for (const marker of markers) {
      const [place, radius] = [[view.x(marker.x), view.y(marker.y)], radiusOf(marker)];
      const isInView = ([x, y], margin) => x >= margin && y >= margin && x <= view.width - margin && y <= view.height - margin;
      const isFree = ([x, y]) =>
        placed.every((other) => Math.hypot(other.left - x, other.top - y) > other.radius + radius + 1) &&
        !covered.some(([x0, y0, x1, y1]) => x > x0 - radius && x < x1 + radius && y > y0 - radius && y < y1 + radius);
      if (!isInView(place, 0)) continue;
      const aside = marker.is_beside ? radius : 0;
      for (const pixel of outwards(place[0] + aside, place[1] - aside, Math.max(view.width, view.height))) {
        if (!isInView(pixel, radius) || !isFree(pixel)) continue;
        placed.push({ ...marker, place, radius, left: pixel[0], top: pixel[1] });
        break;
      }
    }
    return placed;
  };

  maps.numberAt = ({ numbered }, [x, y]) => numbered.find(({ left, top, radius }) => Math.hypot(left - x, top - y) <= radius + 1);

  maps.drawNumbers = ({ numbered }) => {
    const leaders = numbered.flatMap(({ place: [x, y], left, top }) => [
      maps.svg("line", { x1: x, y1: y, x2: left, y2: top, stroke: INK }),
      maps.svg("circle", { cx: x, cy: y, r: 2, fill: INK }),
    ]);
    const markers = numbered.flatMap(({ number, colour, radius, left, top }) => [
      maps.svg("circle", { class: "map-number", cx: left, cy: top, r: radius, fill: colour, stroke: "#fff" }),
      maps.svg("text", { x: left, y: top, dy: "0.35em", "text-anchor": "middle", "font-size": 11, "font-weight": 700, fill: "#fff" }, `${number}`),
    ]);
    return maps.svg("g", {}, ...leaders, ...markers);
  };
})();
