// Days drawn over each other; see components/glucose/overlay.py. The pointer or the list picks one out.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const h = React.createElement;
  const REACH_PX = 28;

  // Return the [minute, mg/dL] of each point of a path whose pieces are a start and steps from it.
  function pointsOf(path) {
    return path.split("M").slice(1).flatMap((piece) => {
      const numbers = piece.match(/-?\d+/g).map(Number);
      const points = [];
      for (let index = 0, x = 0, y = 0; index < numbers.length; index += 2) points.push([(x += numbers[index]), (y += numbers[index + 1])]);
      return points;
    });
  }

  function nearestDay(points, box, event) {
    const area = event.currentTarget.getBoundingClientRect();
    const [pxPerMinute, pxPerMgdl] = [area.width / box.minutes, area.height / (box.top - box.bottom)];
    const [x, y] = [event.clientX - area.left, area.bottom - event.clientY];
    let [nearest, least] = [null, REACH_PX ** 2];
    points.forEach((day, index) => {
      for (const [minute, mgdl] of day) {
        const squared = (minute * pxPerMinute - x) ** 2 + ((mgdl - box.bottom) * pxPerMgdl - y) ** 2;
        if (squared < least) [nearest, least] = [index, squared];
      }
    });
    return nearest;
  }

  const line = (d, className, more) => h("path", { d, className: `sketch-line ${className}`, ...more });

  // The lines are a picture of their own, so that picking out a day does not draw them all again.
  const Lines = React.memo(function ({ days, others, box, xTicks, yTicks, target: [low, high, veryHigh] }) {
    const edges = [[low - 0.5, "low", "in-range"], [high + 0.5, "in-range", "high"], [veryHigh + 0.5, "high", "very-high"]];
    const stops = edges.flatMap(([mgdl, under, over]) => [[mgdl, under], [mgdl, over]]);
    const gradient = { id: "overlay-ranges", gradientUnits: "userSpaceOnUse", x1: 0, x2: 0, y1: 0, y2: box.top };
    const grid = xTicks.map(([minute]) => `M${minute} ${box.bottom}V${box.top}`).join("") + yTicks.map(([mgdl]) => `M0 ${mgdl}H${box.minutes}`).join("");
    return picture(
      box,
      h("linearGradient", gradient, stops.map(([mgdl, name], key) => h("stop", { key, offset: mgdl / box.top, stopColor: `var(--${name})` }))),
      h("rect", { y: low, width: box.minutes, height: high - low, className: "target" }),
      line(grid, "grid"),
      others && line(others, "others"),
      h("g", { className: "days", strokeOpacity: days.length > 30 ? 0.45 : 0.85 }, days.map((day, key) => line(day.path, "day", { key }))),
    );
  });

  function picture(box, ...shapes) {
    const viewBox = `0 ${-box.top} ${box.minutes} ${box.top - box.bottom}`;
    return h("svg", { viewBox, preserveAspectRatio: "none", "aria-hidden": true }, h("g", { transform: "scale(1 -1)" }, ...shapes));
  }

  glucoscope.OverlayChart = function ({ days, others, median, box, xTicks, yTicks, target, words }) {
    const points = React.useMemo(() => days.map((day) => pointsOf(day.path)), [days]);
    // A choice is kept as the day itself, so it lapses when other days are drawn.
    const [choice, setChoice] = React.useState(null);
    const picked = days.includes(choice) ? choice : null;
    const pointer = React.useRef();

    function point(event) {
      pointer.current = event.pointerType;
      setChoice(days[nearestDay(points, box, event)]);
    }
    const plot = h(
      "div",
      {
        className: picked ? "overlay-plot picking" : "overlay-plot",
        role: "img",
        "aria-label": words.chart,
        onPointerDown: point,
        onPointerMove: point,
        onClick: () => picked && pointer.current === "mouse" && glucoscope.go(picked.href),
      },
      h(Lines, { days, others, box, xTicks, yTicks, target }),
      picture(box, line(median, "halo"), line(median, "median"), picked && line(picked.path, "halo"), picked && line(picked.path, "picked")),
      yTicks.map(([mgdl, text]) => h("span", { key: mgdl, className: "y", style: { bottom: `${(100 * (mgdl - box.bottom)) / (box.top - box.bottom)}%` } }, text)),
      h("div", null, xTicks.map(([minute, text]) => h("span", { key: minute, className: "x", style: { left: `${(100 * minute) / box.minutes}%` } }, text))),
    );
    const readout = picked
      ? h("p", null, h("b", null, picked.label), `: ${picked.summary}. `, h("a", { href: picked.href }, words.open))
      : h("p", { className: "quiet" }, words.hint);
    const legend = h(
      "p",
      { className: "overlay-legend quiet" },
      words.unit,
      median && h("span", { className: "median" }, words.median),
      others && h("span", { className: "others" }, words.others),
    );
    const list = days.map((day) =>
      h(
        "a",
        {
          key: day.label,
          href: day.href,
          className: day === picked ? "picked" : undefined,
          "aria-label": `${day.label}: ${day.summary}`,
          onFocus: () => setChoice(day),
          onMouseEnter: () => setChoice(day),
        },
        h("span", null, day.label),
        h("span", { className: "low" }, day.low),
        h("span", { className: "figure" }, day.share),
      ),
    );
    return h(
      "div",
      { className: "overlay" },
      h("div", null, legend, plot, h("div", { className: "overlay-readout" }, readout)),
      h("nav", { className: "overlay-days", "aria-label": words.list }, h("p", { className: "quiet" }, h("span", null, words.list), words.share), h("div", null, list)),
    );
  };
})();
