// Enter in a form's field presses the form's first button; see components/ui/forms.py.
(function () {
  const STEP_MS = 20;
  const MAX_STEPS = 50;
  const DOUBLE_PRESS_MS = 400;
  const pressing = new WeakSet();
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  // A text field tells Dash its value a moment after each key, so a quick Enter would send the value before.
  function dashHasValue(input) {
    if (!input.id.startsWith("{") || input.ariaHasPopup || ["radio", "checkbox"].includes(input.type)) return true;
    const value = dash_component_api.getLayout(JSON.parse(input.id))?.props.value ?? "";
    return value === (typeof value === "number" ? Number(input.value) : input.value);
  }

  async function press(button, inputs) {
    pressing.add(button);
    for (let step = 0; step < MAX_STEPS; step++) {
      await pause(STEP_MS);
      if (inputs.every(dashHasValue)) break;
    }
    button.click(); // It is disabled while its callback runs.
    await pause(DOUBLE_PRESS_MS);
    pressing.delete(button);
  }

  function submitOnEnter(event) {
    const { target } = event;
    // In an open menu, Enter chooses an entry. While composing, as in Japanese, it chooses a word.
    if (event.key !== "Enter" || event.isComposing || !target.matches("input:not([data-expanded])")) return;
    const fields = target.closest(".fields");
    const button = fields?.querySelector(`button[id^='{"button"']`);
    if (!button) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.repeat || pressing.has(button) || document.body.classList.contains("busy")) return;
    press(button, [...fields.querySelectorAll("input")]);
  }

  document.addEventListener("keydown", submitOnEnter, { capture: true });
})();
