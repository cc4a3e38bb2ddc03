// Dash's controls cannot be given a name from Python, so each takes the label of the field around it.
(() => {
  const UNNAMED = "input:not([type=radio], [type=checkbox], [type=hidden]), [role=slider], [role=listbox]";
  let labels = 0;
  let scheduled = false;

  function nameControls() {
    scheduled = false;
    for (const field of document.querySelectorAll(".field")) {
      const label = field.querySelector(".field-label");
      label.id ||= `field-label-${++labels}`;
      for (const control of field.querySelectorAll(UNNAMED)) control.setAttribute("aria-labelledby", label.id);
      for (const list of field.querySelectorAll("button.dash-dropdown")) {
        const value = list.querySelector(".dash-dropdown-value")?.id ?? "";
        list.setAttribute("aria-labelledby", `${label.id} ${value}`);
      }
    }
    for (const list of document.querySelectorAll("button.dash-dropdown")) list.tabIndex = 0;
  }

  new MutationObserver((changes) => {
    // Charts change all the time and hold no controls.
    if (scheduled || changes.every(({ target }) => target.closest?.(".js-plotly-plot"))) return;
    scheduled = true;
    requestAnimationFrame(nameControls);
  }).observe(document.body, { childList: true, subtree: true });
})();
