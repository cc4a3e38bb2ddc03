// Saves a figure as PNG or SVG, for any <button data-save-figure="png|svg"> placed beside a graph.
(function () {
  "use strict";

  const TITLE_HEIGHT = 44;
  const PNG_SCALE = 3; // Sharp on a projector and in print.

  function nearestGraph(button) {
    for (let box = button.parentElement; box; box = box.parentElement) {
      const graph = box.querySelector(".js-plotly-plot");
      if (graph) return graph;
    }
    return null;
  }

  function titleOf(graph) {
    const heading = graph.closest("section, figure")?.querySelector("h2, h3");
    return graph.layout.meta?.title || heading?.textContent || "Figure";
  }

  // Plotly reads tags and %{...} in titles; users' names must stay text.
  function asText(text) {
    return text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;").replace(/%\{/g, "&#37;{");
  }

  function wrap(text, width) {
    const lines = [""];
    for (const word of text.split(/\s+/)) {
      const last = lines[lines.length - 1];
      if (last && last.length + word.length >= width) lines.push(word);
      else lines[lines.length - 1] = last ? `${last} ${word}` : word;
    }
    return lines;
  }

  // On the page the title sits outside the graph, so the saved copy gets its own, and a white ground.
  function standalone(graph, title) {
    const lines = wrap(title, graph.clientWidth / 9);
    const layout = JSON.parse(JSON.stringify(graph.layout));
    const margin = { ...layout.template?.layout?.margin, ...layout.margin };
    const extra = TITLE_HEIGHT + 21 * (lines.length - 1);
    layout.margin = { ...margin, t: Math.max(margin.t ?? 0, graph._fullLayout._size.t) + extra };
    layout.paper_bgcolor = "#fff";
    layout.title = {
      text: lines.map(asText).join("<br>"),
      font: { size: 16 },
      x: 0,
      xanchor: "left",
      y: 1,
      yanchor: "top",
      pad: { l: 12, t: lines.length > 1 ? 28 : 14 },
    };
    return { figure: { data: graph.data, layout }, width: graph.clientWidth, height: graph.clientHeight + extra };
  }

  async function save(graph, format) {
    const subject = titleOf(graph);
    const title = document.querySelector(".simulated") ? `${subject} (simulated data)` : subject;
    const { figure, width, height } = standalone(graph, title);
    const filename = title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 80).replace(/^-|-$/g, "");
    const scale = format === "png" ? PNG_SCALE : 1;
    await window.Plotly.downloadImage(figure, { format, width, height, scale, filename: filename || "figure" });
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest?.("[data-save-figure]");
    const graph = button && nearestGraph(button);
    if (graph?.layout) save(graph, button.dataset.saveFigure);
  });
})();
