// Streams a picked or dropped file to the server. The browser never holds the whole file in memory.
(() => {
  const icpp = (window.icpp ??= {});
  let running = 0;

  const csrfToken = () => decodeURIComponent(document.cookie.match(/(?:^|; )_csrf_token=([^;]*)/)?.[1] ?? "");
  const megabytes = (bytes) => (bytes / 2 ** 20).toLocaleString("en", { maximumFractionDigits: 1 });

  function showProgress(file, request) {
    const fill = icpp.element("div", "");
    const bar = icpp.element("div", "progress", fill);
    const amount = icpp.element("div", "small", "Starting…");
    fill.style.width = "0";
    bar.setAttribute("role", "progressbar");
    bar.setAttribute("aria-label", "Upload");
    request.upload.addEventListener("progress", ({ loaded, total }) => {
      const percent = Math.round((100 * loaded) / (total || 1));
      fill.style.width = `${percent}%`;
      bar.setAttribute("aria-valuenow", percent);
      amount.textContent = loaded < total ? `${megabytes(loaded)} of ${megabytes(total)} MB` : "Checking the file…";
    });
    const title = icpp.element("strong", "notice-title", `Uploading ${file.name}`);
    return icpp.showMessage("info", [title, bar, amount], "Cancel", () => request.abort());
  }

  function upload(file, control) {
    const target = JSON.parse(control.dataset.upload);
    if (file.size > target.limit) {
      icpp.toast(`${file.name} is over the limit of ${target.limitText}. Export fewer years or columns.`, "error");
      return;
    }
    const request = new XMLHttpRequest();
    const progress = showProgress(file, request);
    request.open("POST", `${target.address}&name=${encodeURIComponent(file.name)}`);
    request.responseType = "json";
    request.setRequestHeader("X-CSRFToken", csrfToken());
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.addEventListener("load", () => {
      if (request.status < 300 && request.response) {
        dash_clientside.set_props("uploaded", { data: { ...request.response, kind: target.kind, nonce: Date.now() } });
      } else {
        const unexplained = `The server refused the upload (status ${request.status}). Reload the page and try again.`;
        icpp.toast(request.response?.error ?? unexplained, "error");
      }
    });
    request.addEventListener("error", () => {
      icpp.toast("The upload was interrupted, and nothing was kept. Check the connection and try again.", "error");
    });
    request.addEventListener("loadend", () => {
      running -= 1;
      progress.remove();
    });
    running += 1;
    request.send(file);
  }

  document.addEventListener("click", (event) => {
    const control = event.target.closest("[data-upload]");
    if (!control) return;
    const picker = Object.assign(document.createElement("input"), { type: "file" });
    picker.addEventListener("change", () => picker.files.length && upload(picker.files[0], control));
    picker.click();
  });

  // A file dropped beside the target would otherwise replace the page.
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      const control = event.target.closest?.("[data-upload]") ?? document.querySelector(".drop-zone");
      control?.toggleAttribute("data-dragging", type === "dragover");
      if (type !== "drop" || !control) return;
      const { files } = event.dataTransfer;
      if (files.length === 1) upload(files[0], control);
      else icpp.toast("Drop one file at a time. To read several together, put them in one zip file.", "error");
    });
  }

  window.addEventListener("beforeunload", (event) => running && event.preventDefault());
})();
