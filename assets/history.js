// What is typed into a marker's form outlives a redraw and a visit to another page; see pages/history/forms.py.
// Drafts stay in memory only: the browser's storage would keep them for the computer's next user.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const CHECK_MS = 100;
  const CHECKS = 20;
  let timer;
  const drafts = new Map(); // By the field's id, which names the person and the marker.

  glucoscope.forgetDraft = function (target) {
    for (const id of drafts.keys()) if (JSON.parse(id).target === target) drafts.delete(id);
  };

  document.addEventListener("input", ({ target }) => {
    const id = target.closest("[data-draft]")?.dataset.draft;
    if (id && !["checkbox", "radio"].includes(target.type)) drafts.set(id, target.value);
  });

  document.addEventListener("click", ({ target }) => {
    const id = target.closest("[data-draft]")?.dataset.draft;
    if (id && target.type === "radio") drafts.set(id, target.value);
    if (id && target.type === "checkbox") drafts.set(id, target.checked ? [target.value] : []);
    if (target.dataset.discards) glucoscope.forgetDraft(target.dataset.discards);
  });

  // A field tells Dash its value a moment after it is drawn, which may undo a restore. So check several times.
  function restore(checksLeft) {
    for (const field of document.querySelectorAll("[data-draft]")) {
      const [id, value] = [JSON.parse(field.dataset.draft), drafts.get(field.dataset.draft)];
      if (value === undefined || String(dash_component_api.getLayout(id)?.props.value) === String(value)) continue;
      dash_clientside.set_props(id, { value });
      field.closest("details")?.setAttribute("open", "");
    }
    clearTimeout(timer);
    if (checksLeft && drafts.size) timer = setTimeout(restore, CHECK_MS, checksLeft - 1);
  }

  // The router takes "busy" off the body once a page is drawn.
  const whenDrawn = new MutationObserver(() => document.body.classList.contains("busy") || restore(CHECKS));
  whenDrawn.observe(document.body, { attributeFilter: ["class"] });

  window.addEventListener("beforeunload", (event) => {
    const isWriting = ([id, value]) => ["text", "assessment", "plan"].includes(JSON.parse(id).name) && value.trim();
    if ([...drafts].some(isWriting)) event.preventDefault();
  });
})();
