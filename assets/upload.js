// Streams picked or dropped files to the server, one after another. The browser never holds a whole file in memory.
(() => {
  const icpp = (window.icpp ??= {});
  let running = 0;

  const csrfToken = () => decodeURIComponent(document.cookie.match(/(?:^|; )_csrf_token=([^;]*)/)?.[1] ?? "");
  const megabytes = (bytes) => (bytes / 2 ** 20).toLocaleString("en", { maximumFractionDigits: 1 });

  function showProgress(label, request) {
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
    const title = icpp.element("strong", "notice-title", `Uploading ${label}`);
    return icpp.showMessage("info", [title, bar, amount], "Cancel", () => request.abort());
  }

  const minute = (file) => Math.floor(file.lastModified / 60000);
  const takesSeveral = (target) => ["incidents", "rows"].includes(target.kind);

  // Resolves to the server's answer, or to null once the user has been told why there is none.
  function send(file, address, label, outcome) {
    return new Promise((resolve) => {
      const request = new XMLHttpRequest();
      const progress = showProgress(label, request);
      request.open("POST", address);
      request.responseType = "json";
      request.setRequestHeader("X-CSRFToken", csrfToken());
      request.setRequestHeader("Content-Type", "application/octet-stream");
      request.addEventListener("load", () => {
        if (request.status < 300 && request.response) return resolve(request.response);
        const unexplained = `The server refused the upload (status ${request.status}). Reload the page and try again.`;
        icpp.toast(`${request.response?.error ?? unexplained}${outcome}`, "error");
      });
      request.addEventListener("error", () => {
        icpp.toast(`The upload was interrupted. Check the connection and try again.${outcome}`, "error");
      });
      request.addEventListener("loadend", () => {
        running -= 1;
        progress.remove();
        resolve(null);
      });
      running += 1;
      request.send(file);
    });
  }

  async function upload(picked, control) {
    const target = JSON.parse(control.dataset.upload);
    // Where files overlap the later one wins, so the newest goes last.
    const files = [...picked].sort(
      (a, b) => minute(a) - minute(b) || a.name.localeCompare(b.name, "en", { numeric: true }),
    );
    const tooLarge = files.find((file) => file.size > target.limit);
    if (tooLarge) {
      return icpp.toast(`${tooLarge.name} is over the limit of ${target.limitText}. Export fewer years or columns.`, "error");
    }
    if (files.length > 1 && !takesSeveral(target)) {
      return icpp.toast("Drop one file here. Put the parts of a shapefile in one zip file.", "error");
    }
    let answer = {};
    for (const [index, file] of files.entries()) {
      const query = new URLSearchParams({ ...answer, name: file.name, ...(index < files.length - 1 && { more: 1 }) });
      const label = files.length > 1 ? `${file.name} (${index + 1} of ${files.length})` : file.name;
      answer = await send(file, `${target.address}&${query}`, label, files.length > 1 ? " None of the files was read." : "");
      if (!answer) return;
    }
    dash_clientside.set_props("uploaded", { data: { ...answer, kind: target.kind, nonce: Date.now() } });
  }

  document.addEventListener("click", (event) => {
    const control = event.target.closest("[data-upload]");
    if (!control) return;
    const multiple = takesSeveral(JSON.parse(control.dataset.upload));
    const picker = Object.assign(document.createElement("input"), { type: "file", multiple });
    picker.addEventListener("change", () => picker.files.length && upload(picker.files, control));
    picker.click();
  });

  // A file dropped beside the target would otherwise replace the page.
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      const control = event.target.closest?.("[data-upload]") ?? document.querySelector(".drop-zone");
      control?.toggleAttribute("data-dragging", type === "dragover");
      if (type === "drop" && control && event.dataTransfer.files.length) upload(event.dataTransfer.files, control);
    });
  }

  window.addEventListener("beforeunload", (event) => running && event.preventDefault());
})();
