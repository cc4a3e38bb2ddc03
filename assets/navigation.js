// Moves between pages without reloading, and keeps the address in step with what is shown.
(() => {
  const icpp = (window.icpp ??= {});
  const callbacks = ((window.dash_clientside ??= {}).icpp ??= {});
  const RECENT = "icpp-recent-dataset";
  let requests = 0;
  let drawnPath = null;

  // The count makes a request for the current address count as a change.
  function here() {
    document.documentElement.dataset.navigating = "";
    document.querySelector("dialog[open]")?.close();
    return { path: location.pathname, search: location.search, recent: localStorage.getItem(RECENT), request: ++requests };
  }

  const draw = () => dash_clientside.set_props("location", { data: here() });

  function push(address) {
    if (address !== location.pathname + location.search) history.pushState({}, "", address);
  }

  icpp.goTo = (address) => {
    push(address);
    draw();
  };

  // Changes the query without drawing the page again. A fit's tabs carry the day along.
  icpp.setQuery = (values) => {
    const update = (address, changes) => {
      const url = new URL(address);
      for (const [name, value] of Object.entries(changes)) {
        if (value == null) url.searchParams.delete(name);
        else url.searchParams.set(name, value);
      }
      return url.pathname + url.search;
    };
    history.replaceState({}, "", update(location.href, values));
    if (!("day" in values)) return;
    for (const link of document.querySelectorAll(".view-tabs a")) {
      link.setAttribute("href", update(link.href, { day: values.day }));
    }
  };

  callbacks.navigate = (message) => {
    if (message?.address) push(message.address);
    return here();
  };

  callbacks.pageDrawn = ({ movedTo, dataset, request }) => {
    if (movedTo && request === requests) history.replaceState({}, "", movedTo);
    if (dataset) localStorage.setItem(RECENT, dataset);
    requestAnimationFrame(() => {
      delete document.documentElement.dataset.navigating;
      const heading = document.querySelector("main h1");
      const subject = document.querySelector("main .page-subject");
      document.title = [heading?.firstChild?.textContent, subject?.textContent, "ICPP"].filter(Boolean).join(" · ");
      if (drawnPath !== null && drawnPath !== location.pathname) {
        window.scrollTo(0, 0);
        // An error stays until it is closed, but it was about the page that has been left.
        document.querySelector(".toast.notice-error[data-passing]")?.remove();
        // Screen readers announce the new page, and Tab goes on from its top.
        if (!document.querySelector(".dash-dropdown-content")) heading?.focus({ preventScroll: true });
      }
      drawnPath = location.pathname;
      for (const current of document.querySelectorAll(".view-tabs [aria-current]")) {
        const tabs = current.parentElement;
        tabs.scrollLeft = current.offsetLeft - (tabs.clientWidth - current.clientWidth) / 2;
      }
      window.dispatchEvent(new Event("icpp:drawn"));
    });
  };

  window.addEventListener("popstate", draw);
  // What dcc.Link announces once it has changed the address.
  window.addEventListener("_dashprivate_pushstate", draw);

  document.addEventListener("click", (event) => {
    if (event.target.closest(".skip-link")) {
      event.preventDefault();
      document.querySelector("main h1")?.focus();
      return;
    }
    const link = event.target.closest("a[data-route]");
    if (!link || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    icpp.goTo(link.getAttribute("href"));
  });
})();
