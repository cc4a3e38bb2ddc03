// Turns a choice in the selection bar into an address. icpp_app/pages/selection_bar.py is the other half.
(() => {
  const callbacks = ((window.dash_clientside ??= {}).icpp ??= {});
  const [OTHER_DATES, COMPONENT, AGAINST] = ["other", "component", "vs."];
  // A date box reports every keystroke, so the year 2016 arrives as 0002, 0020 and 0201 first.
  const WHOLE_DATE = /^[12]\d{3}-\d\d-\d\d$/;
  const TYPING_PAUSE_MS = 700;
  let listToOpen = null;
  let typing = null;

  // On the target page itself the address is ahead of the server, and holds the view's own settings too.
  function currentAddress({ target, selection }) {
    const url = new URL(target, location.href);
    if (url.pathname === location.pathname) return new URL(location.href);
    for (const [name, value] of new URLSearchParams(selection)) url.searchParams.append(name, value);
    return url;
  }

  // Goes to the address with these new values of the query, by name, unless it has them already.
  function choose(changes) {
    const address = JSON.parse(document.querySelector(".selection-row[data-address]")?.dataset.address ?? "null");
    if (!address) return;
    const url = currentAddress(address);
    const query = url.searchParams;
    // The second row of a comparison follows the first one's place, until a place is chosen in it.
    if (Object.keys(changes).some((name) => /^vs\.(area|zone|where\.)/.test(name)) && !query.has(`${AGAINST}place`)) {
      for (const [name, value] of new URLSearchParams(address.place)) {
        if (!query.getAll(AGAINST + name).includes(value)) query.append(AGAINST + name, value);
      }
      query.set(`${AGAINST}place`, "own");
    }
    const asText = (values) => JSON.stringify([...values].sort());
    if (Object.entries(changes).every(([name, values]) => asText(values) === asText(query.getAll(name)))) return;
    for (const [name, values] of Object.entries(changes)) {
      query.delete(name);
      for (const value of values) query.append(name, value);
    }
    // The map opens on the new place, and not on the part of the old one that was in view.
    if (url.pathname.endsWith("/map") && Object.keys(changes).some((name) => /^(area|zone|where\.)/.test(name))) query.delete("view");
    icpp.goTo(url.pathname + url.search);
  }

  function changesFor(parameter, value) {
    const [, prefix = "", name] = parameter.match(/^(vs\.)?(.*)$/s);
    if (name === "dates") {
      if (value === OTHER_DATES) return { [`${prefix}filter`]: [OTHER_DATES] };
      const [start, end] = value.split("..").map((day) => (day ? [day] : []));
      return { [`${prefix}start`]: start, [`${prefix}end`]: end, [`${prefix}filter`]: [] };
    }
    if (name === "filter") {
      if (!value) return {};
      listToOpen = prefix + (value === COMPONENT ? COMPONENT : `where.${value}`);
    }
    return { [parameter]: [value ?? []].flat() };
  }

  callbacks.select = () => {
    const { triggered, triggered_id: control } = dash_clientside.callback_context;
    // Dash also calls back, for all the controls at once, when the bar is drawn.
    if (triggered.length === 1 && control) choose(changesFor(control.parameter, triggered[0].value));
  };

  // Both boxes are read together, so that they can be typed in either order.
  function readDates(dates, isFinal) {
    const [from, to] = dates.querySelectorAll("input");
    const isUnfinished = [from, to].some((box) => box.validity.badInput || (box.value && !WHOLE_DATE.test(box.value)));
    let problem = from.value > to.value && to.value ? "From is after To. Change one of them." : "";
    if (isUnfinished) problem = isFinal ? "That is not a whole date." : "";
    dates.querySelector(".selection-problem").textContent = problem;
    if (problem || isUnfinished) return;
    const { prefix = "" } = dates.dataset;
    const days = (box) => (box.value ? [box.value] : []);
    choose({ [`${prefix}start`]: days(from), [`${prefix}end`]: days(to), [`${prefix}filter`]: [OTHER_DATES] });
  }

  function onDateBox(event) {
    const dates = event.target.closest?.(".selection-dates");
    if (!dates) return;
    clearTimeout(typing);
    const hasLeft = event.type === "focusout" && !dates.contains(event.relatedTarget);
    if (hasLeft || event.key === "Enter") readDates(dates, true);
    else typing = setTimeout(() => dates.isConnected && readDates(dates, false), TYPING_PAUSE_MS);
  }
  for (const type of ["input", "keydown", "focusout"]) document.addEventListener(type, onDateBox);

  // Whoever has just asked for a column wants its values next.
  window.addEventListener("icpp:drawn", () => {
    if (!listToOpen) return;
    const ids = [false, true].map((long) => JSON.stringify({ long, parameter: listToOpen, type: "selection" }));
    listToOpen = null;
    setTimeout(() => ids.forEach((id) => document.getElementById(id)?.click()), 50);
  });
})();
