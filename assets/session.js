// When a session lapses, callbacks are answered 401. A reload leads to the sign-in page, and back here after it.
(() => {
  const send = window.fetch.bind(window);
  let leaving = false;
  window.fetch = async (...request) => {
    const response = await send(...request);
    if (response.status !== 401) return response;
    if (!leaving) window.location.reload();
    leaving = true;
    return new Promise(() => {});
  };
})();
