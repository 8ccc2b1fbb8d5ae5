// The button that copies a text.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const h = React.createElement;

  // The clipboard API exists only on https and on this machine, which a clinic's own network may not be.
  function copyBySelecting(text) {
    const focused = document.activeElement;
    const area = Object.assign(document.createElement("textarea"), { value: text, className: "visually-hidden" });
    focused.after(area);
    area.select();
    const copied = document.execCommand("copy");
    area.remove();
    focused.focus();
    return copied;
  }

  glucoscope.CopyButton = function ({ text, label }) {
    const [outcome, setOutcome] = React.useState("");
    React.useEffect(() => {
      const timer = setTimeout(() => setOutcome(""), 4000);
      return () => clearTimeout(timer);
    }, [outcome]);
    async function copy(event) {
      event.currentTarget.focus();
      try {
        await navigator.clipboard.writeText(text);
        setOutcome("Copied");
      } catch {
        setOutcome(copyBySelecting(text) ? "Copied" : "The browser did not allow it");
      }
    }
    return h("button", { className: "step copy", onClick: copy, "aria-live": "polite" }, outcome || label);
  };
})();
