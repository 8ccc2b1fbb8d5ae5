// A day's trace with a slider over it, which moves a dot on the map; see components/places/day.py.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const h = React.createElement;

  const Trace = React.memo(function ({ line, steps, box, xTicks, target: [low, high, veryHigh] }) {
    const edges = [[low - 0.5, "low", "in-range"], [high + 0.5, "in-range", "high"], [veryHigh + 0.5, "high", "very-high"]];
    const stops = edges.flatMap(([mgdl, under, over]) => [[mgdl, under], [mgdl, over]]);
    const gradient = { id: "day-ranges", gradientUnits: "userSpaceOnUse", x1: 0, x2: 0, y1: 0, y2: box.top };
    return h(
      "svg",
      { viewBox: `0 ${-box.top} ${steps} ${box.top - box.bottom}`, preserveAspectRatio: "none", "aria-hidden": true },
      h(
        "g",
        { transform: "scale(1 -1)" },
        h("linearGradient", gradient, stops.map(([mgdl, name], key) => h("stop", { key, offset: mgdl / box.top, stopColor: `var(--${name})` }))),
        h("rect", { y: low, width: steps, height: high - low, className: "target" }),
        h("path", { d: xTicks.map(([step]) => `M${step} ${box.bottom}V${box.top}`).join(""), className: "sketch-line grid" }),
        h("path", { d: line, className: "sketch-line glucose" }),
      ),
    );
  });

  glucoscope.DayTrace = function ({ line, moments, first, cursor, box, target, xTicks, yTicks, label }) {
    // A choice is kept as the moment itself, so it lapses when the page is drawn again, as the map's dot does.
    const [choice, setChoice] = React.useState(null);
    const step = moments.includes(choice) ? moments.indexOf(choice) : first;
    const [moment, steps] = [moments[step], moments.length - 1];
    const left = (at) => `${(100 * at) / steps}%`;
    const bottom = (mgdl) => `${(100 * (mgdl - box.bottom)) / (box.top - box.bottom)}%`;

    function choose(at) {
      const chosen = moments[Math.max(0, Math.min(steps, Math.round(at)))];
      setChoice(chosen);
      if (!cursor) return;
      const opacity = chosen.position ? 1 : 0;
      const pathOptions = { ...cursor.style, fillColor: chosen.colour, opacity, fillOpacity: opacity };
      dash_clientside.set_props(cursor.id, chosen.position ? { pathOptions, center: chosen.position } : { pathOptions });
    }
    function point(event) {
      const area = event.currentTarget.getBoundingClientRect();
      choose((steps * (event.clientX - area.left)) / area.width);
    }

    return h(
      "div",
      { className: "day-trace" },
      h("p", { className: "day-readout figure" }, moment.text),
      h(
        "div",
        { className: "day-plot", onPointerDown: point, onPointerMove: (event) => event.buttons && point(event) },
        h(Trace, { line, steps, box, xTicks, target }),
        yTicks.map(([mgdl, text]) => h("span", { key: mgdl, className: "y", style: { bottom: bottom(mgdl) } }, text)),
        xTicks.map(([at, text]) => h("span", { key: `x${at}`, className: "x", style: { left: left(at) } }, text)),
        h("div", { className: "now", style: { left: left(step) } }, moment.mgdl && h("i", { style: { bottom: bottom(moment.mgdl), background: moment.colour } })),
      ),
      h("input", { type: "range", min: 0, max: steps, value: step, "aria-label": label, "aria-valuetext": moment.text, onChange: (event) => choose(event.target.valueAsNumber) }),
    );
  };
})();
