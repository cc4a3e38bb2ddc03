// The controls of the view of single days: they move together, and ask for one redraw at a time.
(function () {
  "use strict";

  const DAY = 86400000;
  const PATIENCE = 3000; // After this long a request counts as lost.
  const TYPING_PAUSE = 1200;
  const clientside = (window.dash_clientside ??= {});
  let askedAt = -Infinity;
  let queued = null;
  let complaint;

  const set = (id, props) => document.getElementById("daily-slider") && clientside.set_props(id, props);
  const dateBox = () => document.querySelector(".daily-controls input[type=date]");
  const waiting = () => performance.now() - askedAt < PATIENCE;
  const isoDate = (day) => new Date(day * DAY).toISOString().slice(0, 10);

  // Dash drops an answer once a newer request is out, so an unchecked drag would draw nothing until it ended.
  function ask(index) {
    queued = waiting() ? index : null;
    if (queued !== null) return;
    askedAt = performance.now();
    set("daily-request", { data: { index, askedAt } });
  }

  // A date box reports every keystroke, so a complaint waits for the typing to stop.
  function complainUnlessChanged(value, message) {
    clearTimeout(complaint);
    complaint = setTimeout(() => dateBox()?.value === value && window.icpp.toast(message, "warning"), TYPING_PAUSE);
  }

  // Dash passes on nothing for a date that does not exist, such as 31 February.
  document.addEventListener("keyup", ({ target }) => {
    if (target === dateBox() && !target.value) complainUnlessChanged("", "That is not a date. Check its day and month.");
  });

  function indexOfDate(text, { days, period }, fallback) {
    const day = Date.parse(text) / DAY;
    const index = days.findIndex((start) => day >= start && day < start + (period === "week" ? 7 : 1));
    const span = `The fit runs from ${isoDate(days[0])} to ${isoDate(days.at(-1))}.`;
    if (index < 0 && text) complainUnlessChanged(text, `There is no record for ${text}. ${span}`);
    return index < 0 ? fallback : index;
  }

  function setPlaying(playing) {
    set("daily-clock", { disabled: !playing });
    set("daily-play", { children: playing ? "Pause" : "Play" });
  }

  clientside.daily = {
    choose(slider, date, listed, _previous, _next, _ticks, calendar, request) {
      const last = calendar.count - 1;
      const moves = {
        "daily-date": () => indexOfDate(date, calendar, slider),
        "daily-list": () => listed ?? slider,
        "daily-previous": () => Math.max(slider - 1, 0),
        "daily-next": () => Math.min(slider + 1, last),
        "daily-clock": () => Math.min(slider + (waiting() ? 0 : 1), last),
      };
      const sources = clientside.callback_context.triggered.map(({ prop_id }) => prop_id.split(".")[0]);
      const first = document.activeElement === dateBox() ? "daily-date" : "daily-slider";
      const source = sources.includes(first) ? first : sources[0];
      const index = moves[source]?.() ?? slider;
      if (source === "daily-clock" && index === last) setPlaying(false);
      if (index !== (queued ?? request.index)) ask(index);
      if (index !== slider) set("daily-slider", { value: index });
      if (document.getElementById("daily-list")) {
        if (index !== listed) set("daily-list", { value: index });
      } else if (calendar.days && document.activeElement !== dateBox() && date !== isoDate(calendar.days[index])) {
        // What is being typed is left alone, right or wrong, so that it can be finished.
        set("daily-date", { value: isoDate(calendar.days[index]) });
      }
    },

    play(_clicks, paused, slider, calendar) {
      if (paused && slider === calendar.count - 1) set("daily-slider", { value: 0 });
      setPlaying(paused);
    },

    shown(label) {
      askedAt = -Infinity;
      if (queued !== null) ask(queued);
      // Browsers limit how often the address may change, so it waits for a drag to end.
      else if (document.getElementById("daily-slider")) window.icpp.setQuery({ day: label });
    },
  };
})();
