// Opens and closes the rename and delete dialog. The browser traps the focus and handles Escape.
(() => {
  const callbacks = ((window.dash_clientside ??= {}).icpp ??= {});

  callbacks.openDialog = () => {
    requestAnimationFrame(() => {
      const dialog = document.getElementById("dialog");
      if (!dialog.open) dialog.showModal();
      dialog.querySelector("input[type=text]")?.select();
    });
  };

  document.addEventListener("click", (event) => {
    const opener = event.target.closest("[data-dialog]");
    if (opener) {
      const request = { ...JSON.parse(opener.dataset.dialog), nonce: Date.now() };
      dash_clientside.set_props("dialog-request", { data: request });
    }
    event.target.closest("[data-close-dialog]")?.closest("dialog").close();
  });
})();
