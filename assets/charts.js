// Draws a Plotly figure in the current theme. Plotly loads beside the page, so that the first page need not wait for it.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const plotlyLoaded = new Promise((resolve) => {
    const src = "/assets/vendor/plotly-cartesian-4.1.1.min.js";
    document.head.append(Object.assign(document.createElement("script"), { src, onload: resolve }));
  });
  // Plotly measures labels once, so it must do so in the font that they will have.
  const ready = Promise.all([plotlyLoaded, document.fonts.load("12px Inter").catch(() => {})]);

  // Return a copy of a figure with the value of each colour token, since Plotly knows no CSS variables.
  function withColours(figure) {
    const style = getComputedStyle(document.documentElement);
    const json = JSON.stringify(figure).replace(/"var\((--[\w-]+)\)"/g, (token, name) => {
      const value = style.getPropertyValue(name).trim();
      return value ? JSON.stringify(value) : token;
    });
    return JSON.parse(json);
  }

  glucoscope.Chart = function ({ id, figure, config, setProps }) {
    const plot = React.useRef();
    const theme = glucoscope.useTheme();

    React.useEffect(() => {
      const element = plot.current;
      let isCurrent = true;
      ready.then(() => {
        if (!isCurrent) return;
        const isNew = !element.on;
        Plotly.react(element, { ...withColours(figure), config });
        if (!isNew) return;
        element.on("plotly_click", ({ points }) => {
          const clicked = points.map(({ x, y, customdata }) => ({ x, y, customdata }));
          setProps({ clickData: { points: clicked, at: Date.now() } });
        });
        element.on("plotly_clickannotation", ({ annotation }) => setProps({ clickAnnotationData: { annotation, at: Date.now() } }));
      });
      return () => void (isCurrent = false);
    }, [figure, theme]);

    React.useEffect(() => {
      const element = plot.current;
      let width = element.clientWidth;
      const resizing = new ResizeObserver(() => {
        if (element.on && element.clientWidth && element.clientWidth !== width) Plotly.relayout(element, { width: element.clientWidth });
        width = element.clientWidth;
      });
      resizing.observe(element);
      return () => {
        resizing.disconnect();
        if (element.on) Plotly.purge(element);
      };
    }, []);

    return React.createElement("div", { id, className: "chart", style: { height: figure.layout.height } }, React.createElement("div", { ref: plot }));
  };
})();
