// The light and dark themes. They follow the system until the user chooses one, which this browser then remembers.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  // Mantine's own names, so that its controls start in the same theme.
  const STORED = "mantine-color-scheme-value";
  const ATTRIBUTE = "data-mantine-color-scheme";
  const CHANGED = "glucoscope:theme";
  const CHOICES = { auto: "Auto", light: "Light", dark: "Dark" };
  const root = document.documentElement;
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
  let chosen = "auto";
  try {
    if (localStorage.getItem(STORED) in CHOICES) chosen = localStorage.getItem(STORED);
  } catch {} // Without storage, a choice lasts until the page is reloaded.

  function apply() {
    const theme = chosen === "auto" ? (systemIsDark.matches ? "dark" : "light") : chosen;
    if (root.getAttribute(ATTRIBUTE) !== theme) root.setAttribute(ATTRIBUTE, theme);
    window.dispatchEvent(new Event(CHANGED));
  }

  function choose(choice) {
    chosen = choice;
    try {
      localStorage.setItem(STORED, choice);
    } catch {}
    apply();
  }

  apply();
  systemIsDark.addEventListener("change", apply);
  new MutationObserver(apply).observe(root, { attributeFilter: [ATTRIBUTE] }); // Mantine follows the system regardless.

  // A React hook: the theme in use, "light" or "dark".
  glucoscope.useTheme = () => React.useSyncExternalStore(subscribe, () => root.getAttribute(ATTRIBUTE));

  function subscribe(listener) {
    window.addEventListener(CHANGED, listener);
    return () => window.removeEventListener(CHANGED, listener);
  }

  glucoscope.ThemeSwitch = function () {
    const current = React.useSyncExternalStore(subscribe, () => chosen);
    const buttons = Object.entries(CHOICES).map(([choice, label]) =>
      React.createElement("button", { key: choice, type: "button", "aria-pressed": choice === current, onClick: () => choose(choice) }, label),
    );
    return React.createElement("div", { className: "switch", role: "group", "aria-label": "Theme" }, buttons);
  };
})();
