// Saves a figure as a PNG or SVG that can go on a slide as it is, for any <button data-save-figure="png|svg">.
(() => {
  const icpp = (window.icpp ??= {});
  const maps = (icpp.maps ??= {});
  const [WIDTH, HEIGHT, MARGIN] = [1280, 720, 32]; // A slide of 16 by 9.
  const PNG_SCALE = 2.5; // Sharp on a projector and in print.
  const LEGEND_HEIGHT = 46;
  const MAX_NAMED_MARKS = 12;
  const [INK, MUTED] = ["#16222e", "#566573"];

  function nearestGraph(button) {
    for (let box = button.parentElement; box; box = box.parentElement) {
      const graph = box.querySelector(".js-plotly-plot");
      if (graph) return graph;
    }
    return null;
  }

  // A map carries its own caption. Any other figure takes the page's.
  function wordsOf(graph) {
    const { title, subtitle, map } = graph.layout.meta ?? {};
    const heading = graph.closest("section, figure")?.querySelector("h2, h3")?.textContent;
    const onPage = document.querySelector("[data-caption]")?.dataset.caption;
    const fallback = { selection: document.querySelector("main .page-subject")?.textContent };
    const { selection, dates, source } = map?.caption ?? (onPage ? JSON.parse(onPage) : fallback);
    const simulated = document.querySelector(".simulated") || source?.endsWith("(simulated data)");
    const typed = graph.closest(".figure")?.querySelector(".slide-title")?.value.trim();
    const subject = typed || title || heading || "Figure";
    return {
      title: simulated ? `${subject} (simulated data)` : subject,
      fileName: [subject, selection, simulated && "simulated"].filter(Boolean).join(" "),
      subtitle: [selection, dates, map?.subtitle ?? subtitle].filter(Boolean).join("  ·  "),
      notes: [source && `Source: ${source.replace(/\.$/, "")}`],
    };
  }

  function wrap(text, width) {
    const lines = [];
    for (const word of text.split(" ")) {
      if (lines.length && lines.at(-1).length + word.length < width) lines[lines.length - 1] += ` ${word}`;
      else lines.push(word);
    }
    return lines.filter(Boolean);
  }

  // Adds wrapped text below `top`, and returns where it ends.
  function write(slide, text, top, size, attributes) {
    const lines = wrap(text, (WIDTH - 2 * MARGIN) / (0.56 * size));
    for (const line of lines) {
      top += 1.3 * size;
      slide.append(maps.svg("text", { x: MARGIN, y: top - 0.3 * size, "font-size": size, ...attributes }, line));
    }
    return top;
  }

  async function plotted(graph, width, height, changes = {}) {
    const layout = { ...JSON.parse(JSON.stringify(graph.layout)), ...changes };
    const address = await window.Plotly.toImage({ data: graph.data, layout }, { format: "svg", width, height });
    const markup = decodeURIComponent(address.slice(address.indexOf(",") + 1));
    return new DOMParser().parseFromString(markup, "image/svg+xml").documentElement;
  }

  // A page may explain a chart's colours beside it. On a slide it stands alone, unless its panels are labelled.
  const needsLegend = ({ data, layout }) => !layout.annotations?.length && data.filter((trace) => trace.name).length > 1;

  // The names of the marks, from the right-hand end of the legend.
  function marksKey(graph, { numbered }, width) {
    const plain = (name) => new DOMParser().parseFromString(name, "text/html").body.textContent;
    const named = graph._fullData.filter((trace) => trace._input.name && trace.x?.length);
    const colours = new Map([
      ...numbered.map(({ number, name, colour }) => [`${number}. ${name}`, colour]),
      ...named.map((trace) => [plain(trace._input.name), trace.marker?.color ?? trace.line.color]),
    ]);
    const group = maps.svg("g");
    if (colours.size > MAX_NAMED_MARKS) return group;
    const columns = Math.ceil(colours.size / 3);
    const step = Math.min(7 * Math.max(...[...colours.keys()].map((name) => name.length)) + 30, (width - 380) / columns);
    [...colours].forEach(([name, fill], i) => {
      const [x, y] = [width - step * (columns - Math.floor(i / 3)), 11 + 14 * (i % 3)];
      const room = Math.floor((step - 20) / 5.8);
      const words = name.length > room ? `${name.slice(0, room - 1)}…` : name;
      group.append(maps.svg("circle", { cx: x + 5, cy: y, r: 5, fill }), maps.svg("text", { x: x + 14, y: y + 4, "font-size": 11, fill: MUTED }, words));
    });
    return group;
  }

  // The part that is on the screen, widened to the slide. The colours stay as the user saw them.
  async function drawMap(map, width, fullHeight) {
    const height = fullHeight - LEGEND_HEIGHT;
    const { west, south, east, north } = map.view;
    const [left, bottom, right, top] = maps.fitted([west, south, east, north], width, height);
    const view = maps.makeView([left, bottom, right, top], width, height);
    const scene = maps.sceneOf(map, view, map.scene.key);
    const canvas = document.createElement("canvas");
    maps.paint(canvas, scene, view, 2);
    const axes = { xaxis: { visible: false, range: [left, right] }, yaxis: { visible: false, range: [bottom, top] } };
    const marks = await plotted(map.graph, width, height, { ...axes, margin: { l: 0, r: 0, t: 0, b: 0 } });
    const layers = [maps.drawBasemap(scene, view), marks];
    const picture = maps.svg("svg", { width, height }, maps.svg("image", { href: canvas.toDataURL(), width, height }));
    picture.append(...(scene.layers.areaValues ? layers.reverse() : layers), maps.drawNumbers(scene), maps.drawScaleBar(view, map.about));
    const frame = maps.svg("rect", { width, height, fill: "none", stroke: "#dde3e8" });
    const legend = maps.svg("g", { transform: `translate(0 ${height + 3})` }, maps.drawLegend(scene, width), marksKey(map.graph, scene, width));
    return [picture, frame, legend];
  }

  async function slideOf(graph) {
    const { title, subtitle, notes, fileName } = wordsOf(graph);
    const map = maps.of(graph);
    const slide = maps.svg("svg", { width: WIDTH, "font-family": graph._fullLayout.font.family });
    slide.append(maps.svg("rect", { width: "100%", height: "100%", fill: "#fff" }));
    let top = write(slide, title, 20, 24, { fill: INK, "font-weight": 700 });
    top = write(slide, subtitle, top + 2, 15, { fill: MUTED }) + 10;
    const width = WIDTH - 2 * MARGIN;
    // A tall chart of many panels keeps its height, and its slide grows.
    const height = Math.max(HEIGHT - top - 40, map ? 0 : graph.clientHeight * 0.8);
    const parts = map ? await drawMap(map, width, height) : [await plotted(graph, width, height, needsLegend(graph) ? { showlegend: true } : {})];
    slide.append(maps.svg("g", { transform: `translate(${MARGIN} ${top})` }, ...parts));
    if (map) notes.push(maps.basemapNote(map.basemap));
    const bottom = write(slide, [...notes, "Made with ICPP."].filter(Boolean).join(". "), top + height + 10, 12, { fill: MUTED });
    slide.setAttribute("height", Math.max(Math.ceil(bottom + 8), HEIGHT));
    return { slide, fileName };
  }

  async function asPng(svg) {
    const image = Object.assign(new Image(), { src: URL.createObjectURL(svg) });
    await image.decode();
    const canvas = new OffscreenCanvas(image.width * PNG_SCALE, image.height * PNG_SCALE);
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    URL.revokeObjectURL(image.src);
    return canvas.convertToBlob();
  }

  async function save(graph, format) {
    const { slide, fileName } = await slideOf(graph);
    const svg = new Blob([new XMLSerializer().serializeToString(slide)], { type: "image/svg+xml" });
    const name = fileName.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 80).replace(/^-|-$/g, "");
    const href = URL.createObjectURL(format === "png" ? await asPng(svg) : svg);
    Object.assign(document.createElement("a"), { href, download: `${name || "figure"}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  // A box for the slide's own title joins a figure's buttons when they are first about to be used.
  function offerTitle({ target }) {
    const buttons = target.closest?.(".figure")?.querySelector(".figure-save");
    if (!buttons || buttons.querySelector(".slide-title")) return;
    const box = Object.assign(icpp.element("input", "slide-title"), { type: "text", placeholder: "Slide title", maxLength: 160 });
    box.setAttribute("aria-label", "Slide title");
    box.addEventListener("keydown", ({ key }) => key === "Enter" && buttons.querySelector("[data-save-figure]").click());
    buttons.prepend(box);
  }
  for (const type of ["pointerover", "focusin"]) document.addEventListener(type, offerTitle);

  document.addEventListener("click", (event) => {
    const button = event.target.closest?.("[data-save-figure]");
    const graph = button && nearestGraph(button);
    if (graph?.layout) save(graph, button.dataset.saveFigure);
  });
})();
