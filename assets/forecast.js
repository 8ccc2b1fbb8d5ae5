(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const REDRAW_MS = 60000;

  (window.dashMantineFunctions = window.dashMantineFunctions || {}).clockTime = (minute) =>
    [Math.floor(minute / 60), minute % 60].map((part) => String(part).padStart(2, "0")).join(":");

  // Counts a reading's age on in the browser, so that a page cut off from its server stops calling itself live.
  glucoscope.Freshness = function ({ ageS, freshForS, drawn, fresh, stale }) {
    const since = React.useMemo(() => Date.now(), [drawn]);
    const [, tick] = React.useReducer((count) => count + 1, 0);
    React.useEffect(() => {
      const redraw = () => glucoscope.go(location.href, { keepScroll: true, replace: true, idle: true });
      const woken = () => document.hidden || (tick(), redraw());
      const timers = [setInterval(tick, 5000), setInterval(() => document.hidden || redraw(), REDRAW_MS)];
      document.addEventListener("visibilitychange", woken);
      return () => (timers.forEach(clearInterval), document.removeEventListener("visibilitychange", woken));
    }, []);
    const age = Math.max(0, ageS + (Date.now() - since) / 1000);
    const minutes = Math.floor(age / 60);
    const text = !minutes ? "under a minute" : minutes < 120 ? `${minutes} min` : minutes < 2880 ? `${Math.floor(minutes / 60)} hours` : `${Math.floor(minutes / 1440)} days`;
    return React.createElement(
      "div",
      { className: "stack" },
      React.createElement(glucoscope.Markup, { tree: age <= freshForS ? fresh : stale }),
      React.createElement("p", { className: "age" }, `The last reading from Nightscout is ${text} old.`),
    );
  };
})();
