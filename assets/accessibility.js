// Names and roles that Dash's controls cannot be given from Python. Each takes the label of its field.
(() => {
  const UNNAMED = "input:not([type=radio], [type=checkbox], [type=hidden]), textarea, [role=slider]";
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
    // Tick boxes and radio buttons are real inputs, which the list roles that Dash puts around them would hide.
    for (const box of document.querySelectorAll(".dash-checklist, .dash-radioitems")) {
      for (const part of [box, ...box.querySelectorAll("[role=option]")]) part.removeAttribute("role");
      for (const part of box.querySelectorAll("[aria-selected]")) part.removeAttribute("aria-selected");
    }
    for (const picker of document.querySelectorAll(".dash-datepicker-input-wrapper")) picker.role = "combobox";
  }

  new MutationObserver((changes) => {
    // Charts change all the time and hold no controls.
    if (scheduled || changes.every(({ target }) => target.closest?.(".js-plotly-plot"))) return;
    scheduled = true;
    requestAnimationFrame(nameControls);
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["aria-selected"] });
})();
