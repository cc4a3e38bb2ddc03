// Passing messages in the corner of the page.
(() => {
  const icpp = (window.icpp ??= {});
  const callbacks = ((window.dash_clientside ??= {}).icpp ??= {});
  const SHOWN_MS = 5000;

  icpp.element = (tag, className, ...children) => {
    const element = Object.assign(document.createElement(tag), { className });
    element.append(...children);
    return element;
  };

  const corner = icpp.element("div", "toasts");
  corner.setAttribute("aria-live", "polite");
  document.body.append(corner);

  // Shows content with one button, and returns the element, which the caller may remove.
  icpp.showMessage = (kind, content, buttonLabel, onClick) => {
    const button = icpp.element("button", "button button-quiet", buttonLabel);
    const message = icpp.element("div", `toast notice notice-${kind}`, icpp.element("div", "", ...content), button);
    button.addEventListener("click", () => {
      message.remove();
      onClick?.();
    });
    // An open dialog makes the rest of the page inert, so its messages go inside it.
    (document.querySelector("dialog[open] > .stack") ?? corner).append(message);
    return message;
  };

  icpp.toast = (text, kind = "good") => {
    for (const old of document.querySelectorAll(".toast[data-passing]")) old.remove();
    const message = icpp.showMessage(kind, [text], "Close");
    message.dataset.passing = "";
    if (kind === "error") message.setAttribute("role", "alert");
    else setTimeout(() => message.remove(), SHOWN_MS);
  };

  callbacks.toast = ({ text, kind }) => {
    if (kind !== "error") document.querySelector("dialog[open]")?.close();
    icpp.toast(text, kind);
  };
})();
