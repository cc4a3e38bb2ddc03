// Dash asks every new chart to fit its frame, and Plotly then draws it all again even if it fits already.
(() => {
  function fits(graph) {
    const { width, height } = graph._fullLayout ?? {};
    return Math.abs(graph.clientWidth - width) <= 1 && Math.abs(graph.clientHeight - height) <= 1;
  }

  // Plotly is loaded with the first chart.
  new MutationObserver((_, observer) => {
    const plots = window.Plotly?.Plots;
    if (!plots) return;
    observer.disconnect();
    const resize = plots.resize;
    plots.resize = (graph) => (fits(graph) ? Promise.resolve(graph) : resize(graph));
  }).observe(document.body, { childList: true, subtree: true });
})();
