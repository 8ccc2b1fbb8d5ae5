// What the user is told when a request is refused, or Glucoscope does not answer. Dash itself shows nothing.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const originalFetch = window.fetch.bind(window);
  const RETRY_MS = 3000;
  // A request that fails later than this had probably reached the server, which may have acted on it.
  const AT_ONCE_MS = 3000;
  const failures = new Set();
  let banner, retryTimer, unitBefore;

  // A proxy answers in place of a stopped server. Our own 503, for a full disk say, has our headers and is no web page.
  function isFromProxy({ status, headers }) {
    const ours = headers.has("Content-Security-Policy") && !headers.get("Content-Type")?.includes("html");
    return [502, 503, 504].includes(status) && !ours;
  }

  glucoscope.isRunning = () => originalFetch("/_still-here").then((response) => !isFromProxy(response), () => false);

  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

  function closeBanner() {
    banner?.remove();
    banner = null;
    failures.clear();
  }

  function showBanner(title, advice) {
    const lines = [title, ...failures, advice];
    if (banner?.dataset.says === lines.join()) return; // A screen reader would read it out again.
    banner?.remove();
    banner = element("div", { id: "connection", className: "notice warning stack", role: "alert" });
    banner.dataset.says = lines.join();
    banner.append(
      ...lines.map((textContent, index) => element(index ? "p" : "strong", { textContent })),
      element("button", { className: "step", textContent: "Close", onclick: closeBanner }),
    );
    document.body.prepend(banner);
  }

  function runningAgain() {
    clearInterval(retryTimer);
    retryTimer = null;
    document.body.classList.remove("offline");
    if (failures.size) showBanner("Glucoscope is running again.", "Please try again now.");
    else closeBanner();
  }

  // `failure` is a sentence on what was not done, if the user asked for anything.
  glucoscope.sayNotRunning = function (failure) {
    if (failure) failures.add(failure);
    document.body.classList.add("offline");
    showBanner(
      "Glucoscope is not running, or cannot be reached.",
      "Keep this page open: what you typed is still here. Start Glucoscope again, or tell whoever looks after it.",
    );
    retryTimer ??= setInterval(async () => (await glucoscope.isRunning()) && runningAgain(), RETRY_MS);
  };

  // Return the input that set a callback off, or nothing if the page was only keeping itself up to date.
  function userInput(options) {
    if (typeof options?.body !== "string") return null;
    const { inputs = [], changedPropIds = [] } = JSON.parse(options.body);
    const changed = inputs.flat().find(({ id, property }) => changedPropIds.includes(`${elementId(id)}.${property}`));
    return changed?.value && changed.property !== "n_intervals" ? changed : null;
  }

  const elementId = (id) => (typeof id === "string" ? id : JSON.stringify(id, Object.keys(id).sort()));

  function failureText({ id, property, value }, mayHaveArrived) {
    if (id === "router") return value.idle ? null : "The page that you asked for was not opened.";
    if (id === "unit") return "Your choice of unit was not saved.";
    if (id === "drop") {
      const names = value.files.map((file) => file.name).join(", ");
      return mayHaveArrived ? `Perhaps not imported: ${names}.` : `Not imported: ${names}.`;
    }
    const label = property === "n_clicks" && document.getElementById(elementId(id))?.textContent;
    if (!label) return "The page was not updated.";
    return mayHaveArrived
      ? `“${label}” got no answer, so it may not have been saved.`
      : `“${label}” did not go through, so that was not saved.`;
  }

  // The address and the top bar must go on describing the page that is still shown.
  function takeBack({ id, value }) {
    if (id === "router") glucoscope.stay(value.visit);
    if (id === "unit" && unitBefore) dash_clientside.set_props("unit", { value: unitBefore });
    unitBefore = null;
  }
  document.addEventListener("change", ({ target }) => {
    const other = target.closest("#unit")?.querySelector(`input:not([value="${target.value}"])`);
    if (other) unitBefore = other.value;
  });

  async function showRefusal(response) {
    const message = await response.clone().text();
    const notification = { action: "show", id: "refused", message, autoClose: 10000, closeButtonProps: { "aria-label": "Close" } };
    if (document.getElementById("page")) dash_clientside.set_props("toasts", { sendNotifications: [notification] });
    else document.body.textContent = message;
  }

  window.fetch = async function (url, options) {
    const isCallback = String(url).includes("/_dash-update-component");
    const input = isCallback && userInput(options);
    const sentAt = performance.now();
    const response = await originalFetch(url, options).catch((error) => {
      if (!isCallback) throw error;
    });
    if (input && !response?.ok) takeBack(input);
    if (!response || isFromProxy(response)) {
      glucoscope.sayNotRunning(input && failureText(input, performance.now() - sentAt > AT_ONCE_MS));
      // "No update" ends a callback's spinner and leaves the page as it is. After a failed request Dash spins on.
      return isCallback ? new Response(null, { status: 204 }) : response;
    }
    if (isCallback && retryTimer) runningAgain();
    if (input && !input.value.idle) closeBanner();
    // Signed out, a reload clears the page and asks for the password.
    if (response.status === 401) location.reload();
    if (response.status === 429 || response.status === 503) await showRefusal(response);
    return response;
  };

  // Downloads and signing out leave Dash. With no server, the browser would replace the page by an error of its own.
  async function ifRunning(event, proceed, failure) {
    event.preventDefault();
    if (!(await glucoscope.isRunning())) return glucoscope.sayNotRunning(failure);
    closeBanner();
    proceed();
  }
  const NOT_DOWNLOADED = "The file was not downloaded.";
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='/download/']");
    if (!link || event.button || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    ifRunning(event, () => location.assign(link.href), NOT_DOWNLOADED);
  });
  document.addEventListener("submit", (event) => {
    const form = event.target;
    const failure = form.getAttribute("action") === "/sign-out" ? "You were not signed out." : NOT_DOWNLOADED;
    ifRunning(event, () => form.submit(), failure);
  });
})();
