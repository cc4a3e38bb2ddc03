// Paints a map's surface and dots for any view, from what icpp_app/figures/map_screen.py packed.
(() => {
  const maps = ((window.icpp ??= {}).maps ??= {});
  const LAND = "#f6f8fa";
  const MISSING = -32768;
  const [LOW_QUANTILE, TOP_QUANTILE] = [0.05, 0.995];
  const ROUND = [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10];
  const PALE = 0.6;
  const MAX_CIRCLES = 2500;
  const CLOSE_UP_KM = 0.006; // For each pixel: a block is then some twenty pixels long.

  maps.unpack = async (text, Numbers) => {
    const binary = atob(text);
    const bytes = new Uint8Array(binary.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    return new Numbers(await new Response(stream).arrayBuffer());
  };

  async function unpackChanges(text) {
    const numbers = await maps.unpack(text, Int16Array);
    for (let i = 1; i < numbers.length; i++) numbers[i] += numbers[i - 1];
    return numbers;
  }

  // A view is a part of the plane on a rectangle of pixels, whose rows run downwards.
  maps.makeView = ([west, south, east, north], width, height) => {
    const pixel = (east - west) / width;
    return {
      west, south, east, north, width, height, pixel,
      x: (x) => (x - west) / pixel,
      y: (y) => (north - y) / pixel,
      at: (left, top) => [west + left * pixel, north - top * pixel],
    };
  };

  maps.unpackLayers = async ({ surface, dots, key, areaValues }) => {
    const layers = { key, areaValues };
    if (surface) {
      const numbers = await unpackChanges(surface.numbers);
      const values = new Float32Array(numbers.length);
      for (let i = 0; i < values.length; i++) {
        const root = numbers[i] / surface.steps;
        values[i] = numbers[i] === MISSING ? NaN : surface.top * root * root * root;
      }
      layers.surface = { ...surface, values };
    }
    if (dots) layers.dots = { ...dots, numbers: await unpackChanges(dots.numbers) };
    return layers;
  };

  // For each pixel along one axis: the cells on either side, and how far it lies towards the second.
  function neighbours(surface, axis, count, position) {
    const last = surface.shape[axis] - 1;
    const [below, above, share] = [new Int32Array(count), new Int32Array(count), new Float32Array(count)];
    for (let i = 0; i < count; i++) {
      const exact = (position(i) - surface.corner[axis]) / surface.cell - 0.5;
      const place = Math.min(Math.max(surface.smooth ? exact : Math.round(exact), 0), last);
      below[i] = exact < -1 || exact > last + 1 ? -1 : Math.floor(place);
      share[i] = place - Math.floor(place);
      above[i] = share[i] > 0 ? below[i] + 1 : below[i];
    }
    return { below, above, share };
  }

  // The surface at the middles of `across` × `down` equal parts of the view.
  function sample(surface, view, across, down) {
    const columns = neighbours(surface, 0, across, (i) => view.west + ((i + 0.5) / across) * (view.east - view.west));
    const rows = neighbours(surface, 1, down, (j) => view.north - ((j + 0.5) / down) * (view.north - view.south));
    const { values, shape } = surface;
    const sampled = new Float32Array(across * down).fill(NaN);
    for (let j = 0; j < down; j++) {
      if (rows.below[j] < 0) continue;
      const [lower, upper, v] = [rows.below[j] * shape[0], rows.above[j] * shape[0], rows.share[j]];
      for (let i = 0; i < across; i++) {
        const left = columns.below[i], right = columns.above[i], u = columns.share[i];
        if (left < 0) continue;
        const south = values[lower + left] * (1 - u) + values[lower + right] * u;
        const north = values[upper + left] * (1 - u) + values[upper + right] * u;
        sampled[j * across + i] = south * (1 - v) + north * v;
      }
    }
    return sampled;
  }

  maps.valueAt = (surface, [x, y]) => sample(surface, { west: x, east: x, south: y, north: y }, 1, 1)[0];

  function outlinePath(outline, view, ratio = 1) {
    const path = new Path2D();
    outline.x.forEach((x, i) => {
      if (Number.isNaN(x)) return;
      const step = i === 0 || Number.isNaN(outline.x[i - 1]) ? "moveTo" : "lineTo";
      path[step](view.x(x) * ratio, view.y(outline.y[i]) * ratio);
    });
    return path;
  }

  // A low and a high value of the surface in a view, inside the outline: splines run wild beyond it.
  function rangeIn(surface, outline, view) {
    const ratio = 160 / Math.max(view.width, view.height);
    const [across, down] = [Math.ceil(view.width * ratio), Math.ceil(view.height * ratio)];
    const mask = new OffscreenCanvas(across, down).getContext("2d", { willReadFrequently: true });
    mask.fill(outlinePath(outline, view, ratio));
    const inside = mask.getImageData(0, 0, across, down).data;
    const sizes = sample(surface, view, across, down).map(Math.abs).filter((size, i) => size > 0 && inside[4 * i + 3]);
    sizes.sort();
    return [LOW_QUANTILE, TOP_QUANTILE].map((share) => sizes[Math.floor(share * (sizes.length - 1))]);
  }

  function roundNumber(value, above) {
    const decade = 10 ** Math.floor(Math.log10(value));
    const steps = [...ROUND, 15, 20].map((step) => Number((step * decade).toPrecision(2))).filter((step) => step > above);
    return steps.sort((a, b) => Math.abs(Math.log(a / value)) - Math.abs(Math.log(b / value)))[0] ?? above * 1.5;
  }

  // Equal round steps from `low` to `peak`, for a view that is hot all over.
  function between(low, peak, { levels }) {
    const step = roundNumber(Math.max(peak - low, peak / 5) / levels.length, 0);
    const first = Math.floor(low / step);
    return levels.map((_, band) => (band ? Number(((first + band) * step).toPrecision(4)) : 0));
  }

  // The same key in paler colours, so that circles and streets stand out from it.
  maps.paled = (key) => {
    const pale = (hex) => Math.round(255 - PALE * (255 - parseInt(hex, 16))).toString(16).padStart(2, "0");
    return { ...key, colours: key.colours.map((colour) => colour.replace(/\w\w/g, pale)) };
  };

  // The key, stretched or shrunk by how the peak in view compares with that of the whole map.
  maps.keyInView = ({ surface, key }, outline, view, bounds) => {
    if (!surface || (view.west <= bounds[0] && view.east >= bounds[2] && view.south <= bounds[1] && view.north >= bounds[3])) {
      return key;
    }
    const whole = maps.makeView(bounds, bounds[2] - bounds[0], bounds[3] - bounds[1]);
    surface.peak ??= rangeIn(surface, outline, whole)[1];
    const [low, peak] = rangeIn(surface, outline, view);
    const factor = peak / surface.peak;
    if (key.levels[0] === 0 && low > key.levels[2] * factor && factor > 1e-3) return { ...key, levels: between(low, peak, key) };
    if (!(factor > 1e-3) || Math.abs(Math.log(factor)) < 0.2) return key;
    const rounded = new Map([[0, 0]]);
    let last = 0;
    for (const size of [...new Set(key.levels.map(Math.abs))].filter(Boolean).sort((a, b) => a - b)) {
      rounded.set(size, (last = roundNumber(size * factor, last)));
    }
    return { ...key, levels: key.levels.map((level) => Math.sign(level) * rounded.get(Math.abs(level))) };
  };

  function paintSurface(context, surface, key, view) {
    const { width, height } = context.canvas;
    const sampled = sample(surface, view, width, height);
    const image = context.createImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    const bytes = key.colours.flatMap((hex) => [...[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)), 255]);
    const colours = new Uint32Array(Uint8Array.from(bytes).buffer);
    const levels = Float32Array.from(key.levels);
    for (let i = 0; i < sampled.length; i++) {
      const value = sampled[i];
      if (value !== value) continue;
      let band = 0;
      while (band + 1 < levels.length && value > levels[band + 1]) band++;
      pixels[i] = colours[band];
    }
    context.putImageData(image, 0, 0);
  }

  // The dots that a view shows, the largest first, in pixels. They are circles once there is room for that.
  maps.dotsInView = (dots, view) => {
    const shown = [];
    if (!dots || (dots.close && view.pixel > CLOSE_UP_KM)) return shown;
    const { numbers, corner, cell } = dots;
    const total = numbers.length / 3;
    for (let i = 0; i < total; i++) {
      const [left, top] = [view.x(numbers[i] * cell + corner[0]), view.y(numbers[total + i] * cell + corner[1])];
      if (left >= 0 && left <= view.width && top >= 0 && top <= view.height) shown.push({ left, top, count: numbers[2 * total + i] });
    }
    if (shown.length > MAX_CIRCLES && dots.close) return [];
    shown.sort((a, b) => b.count - a.count);
    if (shown.length > MAX_CIRCLES) return shown;
    const largest = Math.max(shown[0]?.count ?? 1, 12);
    const widest = Math.min(Math.max(0.4 * Math.sqrt((view.width * view.height) / shown.length), 5), 15);
    for (const dot of shown) dot.radius = Math.max(widest * Math.sqrt(dot.count / largest), 2.2);
    return shown;
  };

  function paintDots(context, shown, colour) {
    Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 0.8 });
    const faintest = Math.min(Math.max(4000 / shown.length, 0.08), 0.5);
    const usual = shown[shown.length >> 1]?.count;
    for (const { left, top, count, radius } of shown) {
      context.globalAlpha = radius ? 0.7 : 1 - (1 - faintest) ** (count / usual);
      if (!radius) {
        context.fillRect(left - 1, top - 1, 2, 2);
        continue;
      }
      context.beginPath();
      context.arc(left, top, radius, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
  }

  // `ratio` is the canvas's pixels for each pixel of the view.
  maps.paint = (canvas, { layers, key, outline, dots }, view, ratio) => {
    [canvas.width, canvas.height] = [Math.ceil(view.width * ratio), Math.ceil(view.height * ratio)];
    const context = canvas.getContext("2d");
    const inside = outlinePath(outline, view, ratio);
    if (layers.surface) {
      paintSurface(context, layers.surface, key, view);
      context.globalCompositeOperation = "destination-in";
      context.fill(inside);
    }
    context.globalCompositeOperation = "destination-over";
    context.fillStyle = LAND;
    context.fill(inside);
    context.globalCompositeOperation = "source-over";
    context.scale(ratio, ratio);
    if (dots.length) paintDots(context, dots, layers.dots.colour);
  };
})();
