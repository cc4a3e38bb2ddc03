// Draws as many streets and names as a view has room for. icpp_app/views/map_routes.py sends them.
(() => {
  const maps = ((window.icpp ??= {}).maps ??= {});
  const STREET_SPACING = 11; // Streets are added, the most prominent first, until they lie this many pixels apart.
  const MAIN_SHARE = 0.3;
  const FAR_KM = 0.025; // For each pixel. From further off, streets must not hide the colours.
  const KEEP_CLEAR_KM = 0.012; // From this far off a name would hide a whole hot spot, so it goes beside it.
  const LETTER = 5.9;
  const MIN_WIDTH_FOR_NAMES = 240;
  const CELL = 8; // Of the raster that keeps names apart.
  const AREA_COLOUR = "#1d4f8c";
  const FOUND_COLOUR = "#0a84d6";
  const fetched = new Map();

  maps.svg = (name, attributes = {}, ...children) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    made.append(...children);
    return made;
  };

  // Each name with its lines, as arrays of [x, y], and their bounds.
  async function unpackLines(packed) {
    if (!packed) return [];
    const [corners, lines] = [await maps.unpack(packed.corners, Float32Array), await maps.unpack(packed.lines, Int32Array)];
    const named = packed.names.map((name) => ({ name, lines: [], bounds: [Infinity, Infinity, -Infinity, -Infinity] }));
    for (let i = 0, at = 0; i < lines.length; i += 2) {
      const owner = named[lines[i + 1]];
      const line = Array.from({ length: lines[i] }, () => [corners[at++] + packed.corner[0], corners[at++] + packed.corner[1]]);
      owner.lines.push(line);
      for (const [x, y] of line) {
        const [west, south, east, north] = owner.bounds;
        owner.bounds = [Math.min(west, x), Math.min(south, y), Math.max(east, x), Math.max(north, y)];
      }
    }
    return named;
  }

  async function fetchBasemap(address) {
    const response = await fetch(address);
    if (!response.ok) throw new Error(`Status ${response.status}`);
    const { streets, areas } = await response.json();
    const approximate = [streets?.approximate && "streets", areas?.approximate && "outlines"].filter(Boolean);
    return { streets: await unpackLines(streets), areas: await unpackLines(areas), approximate };
  }

  maps.NO_BASEMAP = { streets: [], areas: [], approximate: [] };

  maps.basemap = (address) => {
    if (!fetched.has(address)) {
      const failed = () => {
        fetched.delete(address);
        return { ...maps.NO_BASEMAP, failed: true };
      };
      fetched.set(address, fetchBasemap(address).catch(failed));
    }
    return fetched.get(address);
  };

  const touches = ([west, south, east, north], view) => west <= view.east && east >= view.west && south <= view.north && north >= view.south;

  // The part of a segment, in pixels, that lies in the view, or null.
  function clip(x0, y0, x1, y1, { width, height }) {
    let [from, to] = [0, 1];
    for (const [start, step, size] of [[x0, x1 - x0, width], [y0, y1 - y0, height]]) {
      if (step === 0 && (start < 0 || start > size)) return null;
      if (step === 0) continue;
      const [a, b] = [-start / step, (size - start) / step];
      [from, to] = [Math.max(from, Math.min(a, b)), Math.min(to, Math.max(a, b))];
    }
    return from < to ? [x0 + from * (x1 - x0), y0 + from * (y1 - y0), x0 + to * (x1 - x0), y0 + to * (y1 - y0)] : null;
  }

  // Lines as unbroken runs of pixels inside the view, with their total length.
  function runsIn(lines, view) {
    const runs = [];
    let length = 0;
    for (const line of lines) {
      let run = null;
      for (let i = 1; i < line.length; i++) {
        const part = clip(view.x(line[i - 1][0]), view.y(line[i - 1][1]), view.x(line[i][0]), view.y(line[i][1]), view);
        if (!part) run = null;
        else {
          if (!run) runs.push((run = [part.slice(0, 2)]));
          run.push(part.slice(2));
          length += Math.hypot(part[2] - part[0], part[3] - part[1]);
        }
      }
    }
    return { runs, length };
  }

  function path(runs, stroke, width, more = {}) {
    const d = runs.map((run) => `M${run.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`).join("");
    return maps.svg("path", { d, fill: "none", stroke, "stroke-width": width, "stroke-linejoin": "round", ...more });
  }

  // The chords of a run's straight stretches, longest first.
  function stretches(runs) {
    const chords = [];
    for (const run of runs) {
      for (let start = 0, end = 1; end < run.length; end++) {
        const [[x0, y0], [x1, y1], next] = [run[start], run[end], run[end + 1]];
        const reach = next && Math.hypot(next[0] - x0, next[1] - y0);
        const bends = !next || Math.abs((next[0] - x0) * (y1 - y0) - (next[1] - y0) * (x1 - x0)) > 3 * reach;
        if (!bends) continue;
        chords.push({ x0, y0, dx: x1 - x0, dy: y1 - y0, length: Math.hypot(x1 - x0, y1 - y0) });
        start = end;
      }
    }
    return chords.sort((a, b) => b.length - a.length);
  }

  // Returns a function that claims the room for a name, if it is in view and still free.
  function nameSpace(view, marks, covered) {
    const taken = new Set();
    const cellOf = (x, y) => Math.floor(x / CELL) * 4096 + Math.floor(y / CELL);
    const take = (cell) => [-4097, -4096, -4095, -1, 0, 1, 4095, 4096, 4097].forEach((step) => taken.add(cell + step));
    marks.forEach(([x, y]) => take(cellOf(x, y)));
    return (x, y, cos, sin, length) => {
      const cells = [];
      for (let along = -length / 2; along < length / 2 + CELL; along += CELL) {
        const [left, top] = [x + along * cos, y + along * sin];
        if (left < 6 || top < 6 || left > view.width - 6 || top > view.height - 6) return false;
        if (covered.some(([x0, y0, x1, y1]) => left > x0 - 6 && left < x1 + 6 && top > y0 - 6 && top < y1 + 6)) return false;
        cells.push(cellOf(left, top));
      }
      if (cells.some((cell) => taken.has(cell))) return false;
      cells.forEach(take);
      return true;
    };
  }

  // Returns a function that says whether a name would cover the darkest colours.
  function darkestColours({ surface }, key, view) {
    if (!surface || key?.levels[0] !== 0 || view.pixel < KEEP_CLEAR_KM) return () => false;
    const isHot = (x, y) => maps.valueAt(surface, view.at(x, y)) > key.levels.at(-3);
    return (x, y, cos, sin, length) => [-0.4, -0.2, 0, 0.2, 0.4].some((share) => isHot(x + share * length * cos, y + share * length * sin));
  }

  function label(text, x, y, angle, attributes) {
    const halo = { stroke: "#fff", "stroke-opacity": 0.85, "stroke-width": 2.6, "stroke-linejoin": "round", "paint-order": "stroke" };
    const transform = `translate(${x.toFixed(1)} ${y.toFixed(1)}) rotate(${angle.toFixed(1)})`;
    return maps.svg("text", { transform, dy: "0.35em", "text-anchor": "middle", ...halo, ...attributes }, text);
  }

  function streetName({ name, runs }, order, claim) {
    const needed = LETTER * name.length;
    for (const { x0, y0, dx, dy, length } of stretches(runs).slice(0, 3)) {
      if (length < 0.8 * needed) break;
      // Neighbouring streets try different places first, so that their names do not line up.
      for (const share of order % 2 ? [0.35, 0.7, 0.15, 0.5, 0.85] : [0.6, 0.25, 0.8, 0.45, 0.1]) {
        const along = (needed / 2 + share * (length - needed)) / length;
        const [x, y] = [x0 + along * dx, y0 + along * dy];
        if (!claim(x, y, dx / length, dy / length, needed)) continue;
        // Upright streets all read upwards, though they lean a little either way.
        const angle = (((Math.atan2(dy, dx) * 180) / Math.PI + 460) % 180) - 100;
        return label(name, x, y, angle, { class: "street-name", "font-size": 10.5, fill: "#27343f" });
      }
    }
    return null;
  }

  function holds({ lines, bounds }, [x, y]) {
    if (x < bounds[0] || x > bounds[2] || y < bounds[1] || y > bounds[3]) return false;
    let inside = false;
    for (const ring of lines) {
      for (let i = 1; i < ring.length; i++) {
        const [[x0, y0], [x1, y1]] = [ring[i - 1], ring[i]];
        if (y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)) inside = !inside;
      }
    }
    return inside;
  }

  maps.areaAt = (basemap, point) => basemap.areas.find((area) => holds(area, point));

  maps.streetAt = (basemap, [x, y], reach) => {
    const near = maps.makeView([x - reach, y - reach, x + reach, y + reach], 10, 10);
    return basemap.streets.find((street) => street.name && touches(street.bounds, near) && runsIn(street.lines, near).length);
  };

  // In the middle of the part of the area that is in view, so that the name follows a pan.
  function areaName(area, text, view, claim) {
    const [left, right] = [Math.max(view.x(area.bounds[0]), 0), Math.min(view.x(area.bounds[2]), view.width)];
    const [top, bottom] = [Math.max(view.y(area.bounds[3]), 0), Math.min(view.y(area.bounds[1]), view.height)];
    const needed = 6.8 * text.length;
    if (right - left < Math.max(0.75 * needed, 44) || bottom - top < 30) return null;
    for (const [across, down] of [[0.5, 0.5], [0.5, 0.3], [0.5, 0.7], [0.3, 0.5], [0.7, 0.5]]) {
      const [x, y] = [left + across * (right - left), top + down * (bottom - top)];
      if (holds(area, view.at(x, y)) && claim(x, y, 1, 0, needed)) {
        return label(text, x, y, 0, { class: "area-name", "font-size": 11, "font-weight": 600, fill: AREA_COLOUR });
      }
    }
    return null;
  }

  // "Beat 12" for a number, and a name as it is.
  maps.areaTitle = (name, word = "area") => (/^\w?\d+\w?$/.test(name) ? `${word[0].toUpperCase()}${word.slice(1)} ${name}` : name);

  // A group of lines and names. `marks` are pixels to keep clear, `room` is the pixels that the city takes up.
  maps.drawBasemap = ({ basemap, layers, key, marks, numbered, covered, found, areaWord, room, isThumbnail }, view) => {
    const shown = [];
    const budget = ((isThumbnail ? 1 : 2) * room) / STREET_SPACING;
    let ink = 0;
    for (const street of basemap.streets) {
      const isFound = street.name === found?.name;
      if ((ink > budget && !isFound) || !touches(street.bounds, view)) continue;
      const { runs, length } = runsIn(street.lines, view);
      if (length) shown[isFound ? "unshift" : "push"]({ name: street.name, runs, inkBefore: ink, isFound });
      ink += length;
    }
    const areas = basemap.areas.filter((area) => touches(area.bounds, view));
    const isCrowded = room / areas.length < 40 * 40;
    const isFar = view.pixel > FAR_KM;
    const close = Math.min(Math.max(0.008 / view.pixel, 0.75), 2.2);
    const runsOf = (keep) => shown.filter(keep).flatMap((street) => street.runs);
    const isMain = (street) => street.inkBefore < MAIN_SHARE * ink;
    const group = maps.svg(
      "g",
      {},
      path(runsOf(() => true), "rgba(255,255,255,0.35)", isFar ? 0 : 1.7 * close),
      path(runsOf((street) => !isMain(street)), "rgba(40,52,64,0.3)", 0.7 * close, { class: "streets" }),
      path(runsOf(isMain), "rgba(40,52,64,0.48)", 1.05 * close, { class: "streets" }),
      path(areas.flatMap((area) => runsIn(area.lines, view).runs), AREA_COLOUR, isCrowded ? 0.5 : 1.2, {
        "stroke-opacity": isCrowded ? (shown.length ? 0.12 : 0.3) : 0.45,
        "stroke-dasharray": isCrowded || !shown.length ? "none" : "5 3",
      }),
      path(runsOf((street) => street.isFound), FOUND_COLOUR, 3.5, { "stroke-opacity": 0.85 }),
    );
    if (found && found.kind !== "street" && found.kind !== "area") {
      const [cx, cy] = [view.x(found.bounds[0]), view.y(found.bounds[1])];
      group.append(maps.svg("circle", { cx, cy, r: 13, fill: "none", stroke: FOUND_COLOUR, "stroke-width": 3 }));
    }

    if (isThumbnail && view.width < MIN_WIDTH_FOR_NAMES) return group;
    const claim = nameSpace(view, marks, covered);
    // Beside numbered markers, a bare "6" would pass for one of them.
    const named = numbered.length || room / areas.length > 120 * 120 ? (area) => maps.areaTitle(area.name, areaWord) : (area) => area.name;
    const coversDarkest = darkestColours(layers, key, view);
    const claimBeside = (...place) => !coversDarkest(...place) && claim(...place);
    const nameOf = (area) => areaName(area, named(area), view, claimBeside) ?? areaName(area, named(area), view, claim);
    const names = (isThumbnail ? [] : areas).map(nameOf).filter(Boolean);
    const most = names.length + room / (isFar ? 11000 : 5200);
    for (const [order, street] of shown.entries()) {
      const name = street.name && names.length < most && streetName(street, order, claimBeside);
      if (name) names.push(name);
    }
    group.append(...names);
    return group;
  };
})();
