// What the user does to a map: search, zoom by buttons, rescale, point, click and draw.
(() => {
  const icpp = (window.icpp ??= {});
  const maps = (icpp.maps ??= {});
  const CLOSEST_KM = 0.45; // Half the view that opens round a block.
  const CLICK_PIXELS = 4;
  const MIN_CORNERS = 3;

  function button(label, title, action, className = "") {
    const made = Object.assign(icpp.element("button", className, label), { type: "button", title });
    if (label.length === 1) made.setAttribute("aria-label", title);
    made.addEventListener("click", () => action(made));
    return made;
  }

  function zoom(map, factor) {
    const { west, south, east, north } = map.view;
    const [dx, dy] = [((east - west) * (1 - factor)) / 2, ((north - south) * (1 - factor)) / 2];
    maps.show(map, [west + dx, south + dy, east - dx, north - dy]);
  }

  const switchFullScreen = (map) => (document.fullscreenElement ? document.exitFullscreen() : map.graph.closest(".figure").requestFullscreen());

  // The rectangles of pixels that a map's controls and note cover, as [left, top, right, bottom].
  maps.coveredParts = (map) => {
    const corner = map.canvas.getBoundingClientRect();
    const parts = [map.note, ...(map.controls?.querySelectorAll("input, .map-tools > button, .map-zoom") ?? [])];
    return parts.map((part) => {
      const { left, top, right, bottom } = part.getBoundingClientRect();
      return [left - corner.left, top - corner.top, right - corner.left, bottom - corner.top];
    });
  };

  function pick(map, choice) {
    if (map.about.picks) dash_clientside.set_props(map.about.picks, { data: { ...choice, nonce: Date.now() } });
  }

  function goToMatch(map, match) {
    if (!match.bounds) return pick(map, { case: match.name }); // A case with no place has only its record.
    const [west, south, east, north] = match.bounds;
    const margin = Math.max(0.12 * Math.max(east - west, north - south), match.kind === "area" ? 0 : CLOSEST_KM);
    map.found = match;
    maps.show(map, [west - margin, south - margin, east + margin, north + margin]);
    if (match.kind === "area") pick(map, { in_area: match.name });
    else if (match.kind === "case") pick(map, { case: match.name });
    else if (match.kind !== "street") pick(map, { point: [west, south], exact: match.kind === "block" });
  }

  function searchBox(map) {
    const input = Object.assign(document.createElement("input"), { type: "search", placeholder: map.about.searchHint });
    input.setAttribute("aria-label", input.placeholder);
    const list = icpp.element("div", "map-matches");
    list.setAttribute("aria-live", "polite");
    let answer = Promise.resolve([]);
    const choose = (match) => {
      input.value = match.name;
      list.replaceChildren();
      goToMatch(map, match);
    };
    const entry = (match) => {
      const made = button(match.name, "", () => choose(match));
      made.append(icpp.element("span", "muted", match.kind === "area" ? map.about.areaWord : match.kind));
      return made;
    };
    const ask = async (text) => {
      await new Promise((resolve) => setTimeout(resolve, 120));
      if (text !== input.value) return [];
      const response = await fetch(`${map.about.search}?${new URLSearchParams({ text })}`).catch(() => null);
      const matches = response?.ok ? (await response.json()).matches : [];
      const nothing = icpp.element("p", "muted", response?.ok ? "Nothing has that name." : "The search failed. Reload the page.");
      if (text === input.value) list.replaceChildren(...(matches.length ? matches.map(entry) : [nothing]));
      return matches;
    };
    input.addEventListener("input", () => {
      if (input.value.trim()) return void (answer = ask(input.value));
      [answer, map.found] = [Promise.resolve([]), null];
      list.replaceChildren();
      maps.redraw(map);
    });
    const box = icpp.element("div", "map-search", input, list);
    box.addEventListener("keydown", async (event) => {
      const stops = [input, ...list.querySelectorAll("button")];
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step) {
        event.preventDefault();
        stops[stops.indexOf(event.target) + step]?.focus();
      } else if (event.key === "Escape") list.replaceChildren();
      else if (event.key === "Enter" && event.target === input) (await answer).slice(0, 1).forEach(choose);
    });
    map.graph.addEventListener("pointerdown", (event) => box.contains(event.target) || list.replaceChildren(), true);
    return box;
  }

  function pixelOf(map, event) {
    const { left, top } = map.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  // A sheet over the map takes the pointer for one stroke, so that the map does not move under it.
  function drawZone(map, control) {
    const stop = () => {
      map.graph.querySelector(".map-sheet")?.remove();
      control.setAttribute("aria-pressed", false);
    };
    if (control.getAttribute("aria-pressed") === "true") return stop();
    control.setAttribute("aria-pressed", true);
    const stroke = maps.svg("polygon");
    const sheet = maps.svg("svg", { class: "map-sheet" }, stroke);
    const corners = [];
    const extend = (event) => {
      const [corner, last] = [pixelOf(map, event), corners.at(-1)];
      if (last && Math.hypot(corner[0] - last[0], corner[1] - last[1]) < 6) return;
      corners.push(corner);
      stroke.setAttribute("points", corners.join(" "));
    };
    sheet.addEventListener("pointerdown", (event) => {
      sheet.setPointerCapture(event.pointerId);
      sheet.addEventListener("pointermove", extend);
      extend(event);
    });
    sheet.addEventListener("pointerup", () => {
      stop();
      if (corners.length >= MIN_CORNERS) pick(map, { ring: corners.map((corner) => map.view.at(...corner)) });
    });
    map.controls.before(sheet);
  }

  const dotAt = (map, [left, top]) =>
    map.scene.dots.findLast((dot) => dot.radius && Math.hypot(dot.left - left, dot.top - top) <= dot.radius + 3);

  function bandInWords(value, levels) {
    const band = Math.max(levels.findLastIndex((level) => level < value), 0);
    const [low, high] = [levels[band], levels[band + 1]];
    return high === undefined ? `Over ${maps.number(low)}` : `${maps.number(low)} to ${maps.number(high)}`;
  }

  function describe(map, pixel) {
    const { layers, basemap, key } = map.scene;
    const marker = maps.numberAt(map.scene, pixel);
    if (marker) return [icpp.element("strong", "", marker.name), icpp.element("span", "", marker.note)];
    const point = map.view.at(...pixel);
    const [area, dot] = [maps.areaAt(basemap, point), dotAt(map, pixel)];
    const value = layers.surface ? maps.valueAt(layers.surface, point) : layers.areaValues?.[area?.name];
    const names = [maps.streetAt(basemap, point, 5 * map.view.pixel)?.name, area && maps.areaTitle(area.name, map.about.areaWord)];
    const title = names.filter(Boolean).join(" · ");
    const isFaint = key?.levels[0] === 0 && value < key.levels[1] / 10;
    const inWords = layers.surface?.banded ? bandInWords : (number) => `About ${maps.number(number, 2)}`;
    let amount = Number.isFinite(value) && !isFaint ? `${inWords(value, key.levels)} ${key.label}` : "";
    if (dot) amount = `${maps.number(dot.count, 9)} incident${dot.count > 1 ? "s" : ""} at this spot`;
    const lines = [title && icpp.element("strong", "", title), amount && icpp.element("span", "", amount)];
    return maps.isInside(map, point) ? lines.filter(Boolean) : [];
  }

  function followPointer(map) {
    const tip = icpp.element("div", "map-tip");
    const isOnMap = (event) => map.scene && event.target.closest?.(".nsewdrag");
    let pressedAt = null;
    map.graph.append(tip);
    map.graph.addEventListener("pointermove", (event) => {
      const isOnMark = map.graph.querySelector(".hoverlayer .hovertext");
      const pixel = pixelOf(map, event);
      tip.replaceChildren(...(isOnMap(event) && !event.buttons && !isOnMark ? describe(map, pixel) : []));
      map.graph.classList.toggle("on-link", Boolean(isOnMap(event) && maps.numberAt(map.scene, pixel)?.opens));
      const left = Math.max(Math.min(pixel[0] + 14, map.graph.clientWidth - tip.offsetWidth), 0);
      Object.assign(tip.style, { left: `${left}px`, top: `${pixel[1] + 16}px` });
    });
    for (const type of ["pointerleave", "pointerdown", "wheel"]) map.graph.addEventListener(type, () => tip.replaceChildren(), true);
    map.graph.addEventListener("pointerdown", (event) => (pressedAt = isOnMap(event) ? pixelOf(map, event) : null), true);
    map.graph.addEventListener("click", (event) => {
      const pixel = pixelOf(map, event);
      if (!pressedAt || !map.scene || event.detail > 1 || Math.hypot(pixel[0] - pressedAt[0], pixel[1] - pressedAt[1]) > CLICK_PIXELS) return;
      pressedAt = null;
      const opens = maps.numberAt(map.scene, pixel)?.opens;
      if (opens) return typeof opens === "string" ? icpp.goTo(opens) : pick(map, opens);
      const dot = dotAt(map, pixel);
      pick(map, { point: map.view.at(...(dot ? [dot.left, dot.top] : pixel)), pixel: map.view.pixel, exact: Boolean(dot) });
    }, true);
  }

  function switches(map) {
    const made = [];
    const toggle = (label, title, pressed, action, className) => {
      made.push(button(label, title, action, className));
      made.at(-1).setAttribute("aria-pressed", pressed);
    };
    if (map.about.draws) toggle("Draw a zone", "Hold the button down and draw the outline of a place", false, (control) => drawZone(map, control));
    if (map.about.layers.surface && !map.about.layers.surface.banded) {
      toggle("Fit colours to view", "Rescale the colours to what is in view", map.rescales, (control) => {
        control.setAttribute("aria-pressed", (map.rescales = !map.rescales));
        maps.redraw(map);
      });
    }
    if (map.about.tiles) toggle("Street map", "Show the tile server's street map", maps.wantsTiles(), maps.switchTiles, "tile-switch");
    return made;
  }

  // The Map view keeps its open place in the address, so that a reload or a link shows it again.
  (window.dash_clientside ??= {}).maps = { opened: (query) => void (query && icpp.setQuery(query)) };

  document.addEventListener("click", (event) => {
    const target = event.target.closest?.("[data-scroll-to]")?.dataset.scrollTo;
    if (target) document.getElementById(target)?.scrollIntoView({ behavior: "smooth" });
  });

  // A link to the records of a whole selection opens at them.
  window.addEventListener("icpp:drawn", () => {
    if (new URLSearchParams(location.search).has("everywhere")) document.getElementById("map-records")?.scrollIntoView();
  });

  maps.addControls = (map) => {
    followPointer(map);
    if (!map.about.controls) return;
    maps.followFingers(map);
    const zooms = [
      button("+", "Zoom in", () => zoom(map, 0.5)),
      button("−", "Zoom out", () => zoom(map, 2)),
      button("⌂", "Show the whole map", () => maps.show(map, map.about.bounds, 0.03)),
    ];
    if (document.fullscreenEnabled) zooms.push(button("⤢", "Full screen", () => switchFullScreen(map)));
    const tools = icpp.element("div", "map-tools", ...(map.about.search ? [searchBox(map)] : []), ...switches(map));
    map.controls = icpp.element("div", "map-controls", tools, icpp.element("div", "map-zoom", ...zooms));
    map.graph.append(map.controls);
  };
})();
