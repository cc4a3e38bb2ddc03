// Turns a choice in the selection bar into an address. icpp_app/pages/selection_bar.py is the other half.
(() => {
  const callbacks = ((window.dash_clientside ??= {}).icpp ??= {});
  const OTHER_DATES = "other";
  // A date box reports every keystroke, so the year 2016 arrives as 0002, 0020 and 0201 first.
  const WHOLE_DATE = /^[12]\d{3}-\d\d-\d\d$/;
  let listToOpen = null;

  // On the target page itself the address is ahead of the server, and holds the view's own settings too.
  function currentAddress({ target, selection }) {
    const url = new URL(target, location.href);
    if (url.pathname === location.pathname) return new URL(location.href);
    for (const [name, value] of new URLSearchParams(selection)) url.searchParams.append(name, value);
    return url;
  }

  // The new values of the query, by name, or null if the control's value is not yet a choice.
  function changesFor(parameter, value, query) {
    const [, prefix = "", name] = parameter.match(/^(vs\.)?(.*)$/s);
    if (name === "dates") {
      if (value === OTHER_DATES) return { [`${prefix}filter`]: [OTHER_DATES] };
      const [start, end] = value.split("..").map((day) => (day ? [day] : []));
      return { [`${prefix}start`]: start, [`${prefix}end`]: end, [`${prefix}filter`]: [] };
    }
    if (name === "start" || name === "end") {
      if (value && !WHOLE_DATE.test(value)) return null;
      const days = { start: query.get(`${prefix}start`), end: query.get(`${prefix}end`), [name]: value };
      if (days.start && days.end && days.start > days.end) return null;
      return { [parameter]: value ? [value] : [] };
    }
    if (name === "filter") {
      if (!value) return null;
      listToOpen = `${prefix}where.${value}`;
      return { [parameter]: [value] };
    }
    return { [parameter]: value ?? [] };
  }

  callbacks.select = (_values, address) => {
    const { triggered, triggered_id: control } = dash_clientside.callback_context;
    // Dash also calls back, for all the controls at once, when the bar is drawn.
    if (!address || triggered.length !== 1 || !control) return;
    const url = currentAddress(address);
    const query = url.searchParams;
    const changes = Object.entries(changesFor(control.parameter, triggered[0].value, query) ?? {});
    const asText = (values) => JSON.stringify([...values].sort());
    if (changes.every(([name, values]) => asText(values) === asText(query.getAll(name)))) return;
    for (const [name, values] of changes) {
      query.delete(name);
      for (const value of values) query.append(name, value);
    }
    icpp.goTo(url.pathname + url.search);
  };

  // Whoever has just asked for a column wants its values next.
  window.addEventListener("icpp:drawn", () => {
    if (!listToOpen) return;
    const id = JSON.stringify({ parameter: listToOpen, type: "selection" });
    listToOpen = null;
    setTimeout(() => document.getElementById(id)?.click(), 50);
  });
})();
