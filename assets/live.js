// Pages that keep themselves up to date.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const REDRAW_MS = 60000;
  const redraw = () => document.hidden || glucoscope.go(location.href, { keepScroll: true, replace: true, idle: true });

  glucoscope.Redraw = function ({ seconds }) {
    React.useEffect(() => {
      const timer = setInterval(redraw, seconds * 1000);
      return () => clearInterval(timer);
    }, [seconds]);
    return null;
  };

  function ageSentence(minutes) {
    if (!minutes) return "The last reading from Nightscout is under a minute old.";
    if (minutes < 120) return `The last reading from Nightscout is ${minutes} min old.`;
    if (minutes < 2880) return `The last reading from Nightscout is ${Math.floor(minutes / 60)} hours old.`;
    return `The last reading from Nightscout is ${Math.floor(minutes / 1440)} days old.`;
  }

  // Keeps counting a reading's age in the browser, so that a page cut off from its server stops calling itself live.
  glucoscope.Freshness = function ({ ageS, freshForS, drawn, fresh, stale }) {
    const since = React.useMemo(() => Date.now(), [drawn]);
    const [, tick] = React.useReducer((count) => count + 1, 0);
    React.useEffect(() => {
      const onVisibilityChange = () => document.hidden || (tick(), redraw());
      const timers = [setInterval(tick, 5000), setInterval(redraw, REDRAW_MS)];
      document.addEventListener("visibilitychange", onVisibilityChange);
      return () => (timers.forEach(clearInterval), document.removeEventListener("visibilitychange", onVisibilityChange));
    }, []);
    const age = Math.max(0, ageS + (Date.now() - since) / 1000);
    return React.createElement(
      "div",
      { className: "stack outlook" },
      React.createElement(glucoscope.Markup, { tree: age <= freshForS ? fresh : stale }),
      React.createElement("p", { className: "quiet" }, ageSentence(Math.floor(age / 60))),
    );
  };
})();
