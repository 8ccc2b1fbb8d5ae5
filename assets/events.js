// The Events page: opening and closing an event's panel, and keeping the note that is typed in it.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const find = (selector) => document.querySelector(selector);
  const noteFields = () => [find(".note-typed input"), find(".note-shown input")];
  const drafts = new Map(); // Unsaved notes by their field's id, which names the person and the event.
  let afterSaving, openEvent, openerHref, seenAddress;

  function hasUnsavedNote() {
    const [typed, shown] = noteFields();
    return Boolean(typed && shown) && typed.value.trim() !== shown.value.trim();
  }

  function rememberDraft() {
    const [typed, shown] = noteFields();
    if (hasUnsavedNote()) drafts.set(typed.id, { typed: typed.value, shown: shown.value });
    else drafts.delete(typed?.id);
  }

  // The Back button and the menus redraw the page without asking, so the note comes back with its event.
  function restoreDraft() {
    const [typed, shown] = noteFields();
    const draft = drafts.get(typed?.id);
    if (!draft || typed.value === draft.typed) return;
    dash_clientside.set_props(JSON.parse(typed.id), { value: draft.typed });
    dash_clientside.set_props(JSON.parse(shown.id), { value: draft.shown });
  }

  // Go to an address, but first save the note. If it cannot be saved, the panel stays with the reason.
  function leave(href, keepScroll) {
    const go = () => glucoscope.go(href, { keepScroll });
    if (!hasUnsavedNote()) return go();
    afterSaving = go;
    noteFields()[0].dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", bubbles: true })); // See forms.js.
  }

  glucoscope.openFromTrace = function (href) {
    openerHref = null;
    leave(href, true);
  };

  // Each event is [start, end, href]. Plotly leaves out the seconds, or the whole time, when they are zero.
  glucoscope.openEventAt = function ({ x: time, customdata: isLoggedEntry }, events) {
    if (isLoggedEntry) return; // A tap on it shows its text, which the panel would cover.
    const minute = (text) => `${text.replace("T", " ")} 00:00`.slice(0, 16);
    const event = events.find(([start, end]) => minute(start) <= minute(time) && minute(time) <= minute(end));
    if (event) glucoscope.openFromTrace(event[2]);
  };

  function showPanel(panel) {
    panel.focus({ preventScroll: true });
    const isSheet = getComputedStyle(panel).position === "fixed";
    if (isSheet) find("#trace").scrollIntoView({ block: "start" });
    else panel.scrollIntoView({ block: "nearest" });
  }

  function returnFocus() {
    if (document.activeElement !== document.body) return;
    const opener = [...document.querySelectorAll(".event-tabs a")].find((link) => link.href === openerHref);
    (opener ?? find(".window-steps h2"))?.focus();
  }

  function followPage() {
    if (document.body.classList.contains("busy")) return;
    const panel = find(".event-panel");
    if (panel?.dataset.event !== openEvent) {
      openEvent = panel?.dataset.event;
      panel ? showPanel(panel) : returnFocus();
    } else if (panel && document.activeElement === document.body) {
      panel.focus({ preventScroll: true }); // Saving draws the panel anew.
    }
    const askedFor = find(".event-tabs.asked-for");
    if (askedFor && seenAddress !== location.href) askedFor.scrollIntoView();
    seenAddress = askedFor && location.href;
    if (!panel) return void (afterSaving = null);
    restoreDraft();
    if (find(".event-panel .error:not(:empty), body.offline")) {
      if (hasUnsavedNote()) rememberDraft();
      afterSaving = null;
    } else if (afterSaving && !hasUnsavedNote()) {
      afterSaving();
      afterSaving = null;
    }
  }

  let frame;
  new MutationObserver(() => {
    if (!openEvent && !seenAddress && !find(".trace-card")) return;
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(followPage);
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["class", "data-event"] });

  document.addEventListener("input", ({ target }) => target.matches(".note-typed input") && rememberDraft());

  function onClick(event) {
    if (event.target.closest(".editor button")) drafts.delete(noteFields()[0].id); // Each of them saves the note.
    const link = event.target.closest("a[href^='/']:not([href^='/download/'])");
    if (!link || event.button || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    if (link.closest(".tab-body")) openerHref = link.href;
    if (!hasUnsavedNote()) return;
    event.preventDefault();
    event.stopPropagation();
    leave(link.href, "keepScroll" in link.dataset);
  }
  document.addEventListener("click", onClick, { capture: true });

  function closeOnEscape({ key, target, isComposing }) {
    // In an open menu, Escape closes the menu.
    if (key !== "Escape" || isComposing || target.matches("[data-expanded]") || find(".more-button[aria-expanded='true']")) return;
    find(".event-panel .close")?.click();
  }
  document.addEventListener("keydown", closeOnEscape, { capture: true });
})();
