// The form for entries by hand: it takes its time from a click on the trace, and keeps what was typed through redraws.
(function () {
  const CLICK_WITHIN_PX = 6;
  const RETRY_MS = 50;
  const MAX_TRIES = 20;
  const drafts = new Map(); // By the form's target, which names the person and any entry that is being changed.
  const seenSaves = new Set();
  let pressed, frame, retry, shownTarget;

  const section = () => document.querySelector(".entries");
  const fields = () => [...(section()?.querySelectorAll("input:not([type='radio']), input:checked") ?? [])];
  const nameOf = (input) => (input.type === "radio" ? "kind" : JSON.parse(input.id).name);

  function targetShown() {
    const input = document.querySelector(".entry-day input");
    return input ? JSON.parse(input.id).target : undefined;
  }

  function remember(values) {
    const draft = drafts.get(targetShown()) ?? { values: {} };
    Object.assign(draft.values, values);
    if ("day" in values || "time" in values) {
      draft.values.day ??= section().querySelector(".entry-day input").value;
      draft.last = section().dataset.last;
    }
    drafts.set(targetShown(), draft);
    return draft;
  }

  function restore(tries = MAX_TRIES) {
    clearTimeout(retry);
    const draft = drafts.get(targetShown());
    if (!draft) return;
    const { first, last } = section().dataset;
    const { values } = draft;
    // A moment that was picked for other days must not pass for one of these.
    if (draft.last !== last && !(first <= values.day && values.day <= last)) {
      delete values.day;
      delete values.time;
    }
    for (const field of fields()) {
      const name = nameOf(field);
      if (!(name in values) || field.value === values[name]) continue;
      dash_clientside.set_props({ field: "entry", name, target: targetShown() }, { value: values[name] });
      // A field that was just drawn reports its own first value to Dash, which may overwrite this one.
      clearTimeout(retry);
      if (tries) retry = setTimeout(() => restore(tries - 1), RETRY_MS);
    }
    const fold = section().querySelector("details.entry-form");
    if (fold && draft.open) fold.open = true;
  }

  function followPage() {
    if (document.body.classList.contains("busy")) return;
    const saved = new URLSearchParams(location.search).get("saved");
    if (saved && !seenSaves.has(saved)) {
      seenSaves.add(saved);
      for (const target of drafts.keys()) if (target.endsWith(saved.split("-")[0])) drafts.delete(target);
      if (document.activeElement === document.body) section()?.querySelector("summary")?.focus({ preventScroll: true });
    }
    if (shownTarget !== targetShown()) {
      if (shownTarget?.includes(" ") && targetShown() === shownTarget.split(" ")[0]) drafts.delete(shownTarget); // Cancelled.
      shownTarget = targetShown();
      section()?.querySelector(".changing .entry-time input")?.focus();
    }
    restore();
  }

  new MutationObserver(() => {
    if (!shownTarget && !section()) return;
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(followPage);
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["class", "value", "data-checked"] });

  document.addEventListener("input", ({ target }) => {
    if (target.matches(".entries input")) remember({ [nameOf(target)]: target.value });
  });

  document.addEventListener("click", ({ target }) => {
    if (target.matches(".entry-form > summary")) remember({}).open = !target.parentElement.open;
  });

  // Plotly reports only clicks near a point, and a meal may lie in a gap.
  document.addEventListener("pointerdown", (event) => (pressed = event.target.closest("#trace .nsewdrag") && event), true);
  document.addEventListener("pointerup", takeTime, true);

  function takeTime({ clientX, clientY }) {
    const plot = document.querySelector("#trace .js-plotly-plot");
    if (!pressed || !plot || !section()?.querySelector("details.entry-form")) return;
    if (Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) > CLICK_WITHIN_PX) return;
    const axis = plot._fullLayout.xaxis;
    // Plotly leaves out the time at midnight.
    const [day, time = "00:00"] = axis.p2d(clientX - plot.getBoundingClientRect().left - axis._offset).split(" ");
    remember({ day, time: time.slice(0, 5) });
    restore();
  }
})();
