// A map's legend and scale bar, as SVG, so that a page and a saved image show the same.
(() => {
  const maps = ((window.icpp ??= {}).maps ??= {});
  const MIN_WIDTH = 150;
  const [METRIC, IMPERIAL] = [{ km: 1, m: 0.001 }, { mi: 1.609344, ft: 0.0003048 }];
  const MUTED = "#566573";

  maps.number = (value, digits = 3) => value.toLocaleString("en", { maximumSignificantDigits: digits }).replace("-", "−");

  const text = (words, x, y, more = {}) => maps.svg("text", { x, y, "font-size": 11, fill: MUTED, ...more }, words);

  // 42 pixels high. It says which of the streets and outlines are only estimates, if it has the room.
  maps.drawLegend = ({ key, dots, layers }, width) => {
    const group = maps.svg("g", { class: "map-legend" });
    if (!key || width < MIN_WIDTH) return group;
    const step = Math.min(Math.max(width - 8, 70) / key.colours.length, 42);
    const numbers = key.levels.map((level) => maps.number(level));
    const every = Math.ceil((Math.max(...numbers.map((number) => number.length)) * 7 + 4) / step);
    group.append(text(key.label[0]?.toUpperCase() + key.label.slice(1), 0, 14));
    key.colours.forEach((fill, band) => {
      group.append(maps.svg("rect", { x: band * step, y: 19, width: step, height: 9, fill, stroke: "#dde3e8", "stroke-width": 0.5 }));
      if (band && band % every === 0) group.append(text(numbers[band], band * step, 40, { "text-anchor": "middle" }));
    });
    const left = step * key.colours.length + 26;
    if (dots[0]?.radius && width > left + 150) {
      const { radius, count } = dots[0];
      const circle = maps.svg("circle", { cx: left, cy: 24, r: radius, fill: layers.dots.colour, opacity: 0.7 });
      group.append(circle, text(`${maps.number(count, 9)} incident${count > 1 ? "s" : ""} at one spot`, left + radius + 5, 28));
    }
    return group;
  };

  maps.drawScaleBar = (view, { unit, imperial }) => {
    const longest = Math.min(view.width / 4, 140) * view.pixel;
    const units = Object.entries(unit === "km" ? (imperial ? IMPERIAL : METRIC) : { [unit]: 1 });
    const [name, size] = units.find(([, size]) => size <= longest) ?? units.at(-1);
    const decade = 10 ** Math.floor(Math.log10(longest / size));
    const number = Number((decade * ([5, 2].find((step) => step * decade * size <= longest) ?? 1)).toPrecision(1));
    const words = `${maps.number(number)} ${name}`;
    const [pixels, y] = [(number * size) / view.pixel, view.height - 9];
    return maps.svg(
      "g",
      { class: "map-scale" },
      maps.svg("rect", { x: 0, y: y - 10, width: pixels + 16 + 6.5 * words.length, height: 19, fill: "#fff", opacity: 0.8 }),
      maps.svg("path", { d: `M5 ${y - 4}v4h${pixels}v-4`, fill: "none", stroke: "#16222e", "stroke-width": 1.5 }),
      text(words, pixels + 10, y + 3),
    );
  };

  // What the reader must know about the lines under the data.
  maps.basemapNote = ({ approximate, failed }) => {
    if (failed) return "The streets and areas did not load.";
    const words = approximate.join(" and ");
    return words && `${words[0].toUpperCase()}${words.slice(1)} are approximate`;
  };
})();
