// What a page does when one of its requests goes wrong.
(() => {
  const send = window.fetch.bind(window);
  const RETRY_MS = 2000;
  let leaving = false;

  // Dash asks for a job's progress again only after an answer, so one lost request would freeze it for good.
  async function untilAnswered(request) {
    for (;;) {
      const response = await send(...request).catch(() => null);
      if (response && response.status < 500) return response;
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }

  const asksForProgress = ({ body } = {}) => typeof body === "string" && body.includes('"job-poll"');

  window.fetch = async (...request) => {
    const response = await (asksForProgress(request[1]) ? untilAnswered(request) : send(...request));
    if (response.status !== 401) return response;
    // The session has lapsed. A reload leads to the sign-in page, and back here after it.
    if (!leaving) window.location.reload();
    leaving = true;
    return new Promise(() => {});
  };
})();
