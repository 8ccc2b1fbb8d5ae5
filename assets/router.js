// The address bar is the app's state. The Router reports it to Dash, and makes plain links load without a reload.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const CHANGED = "glucoscope:navigate";
  let visits = 0;
  let scrollWhenDrawn = false;

  glucoscope.go = function (url, { keepScroll = false, replace = false } = {}) {
    const target = new URL(url, location.href).href;
    history[replace || target === location.href ? "replaceState" : "pushState"](null, "", target);
    scrollWhenDrawn = !keepScroll;
    if (!keepScroll) glucoscope.viewport = null;
    window.dispatchEvent(new Event(CHANGED));
  };

  function followLink(event) {
    const link = event.target.closest("a[href^='/']:not([href^='/download/'])");
    if (!link || event.button || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    glucoscope.go(link.href, { keepScroll: "keepScroll" in link.dataset });
  }

  glucoscope.Router = function ({ setProps, go, drawn }) {
    React.useEffect(() => {
      let width, timer;
      function report() {
        width = window.innerWidth;
        document.body.classList.add("busy");
        const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
        const touch = matchMedia("(pointer: coarse)").matches;
        const { pathname: path, search } = location;
        setProps({ location: { path, search, width, zone, touch, viewport: glucoscope.viewport, visit: ++visits } });
      }
      // Labels on the trace are laid out for a width, so a narrower window needs them again.
      function resized() {
        clearTimeout(timer);
        const redraw = window.innerWidth < width - 20 || window.innerWidth > width * 1.5;
        if (redraw && document.querySelector("[data-fits-width]")) timer = setTimeout(report, 250);
      }
      window.addEventListener(CHANGED, report);
      window.addEventListener("popstate", report);
      window.addEventListener("resize", resized);
      document.addEventListener("click", followLink);
      report();
    }, []);

    React.useEffect(() => {
      if (!go) return;
      const url = new URL(go.url || location.href, location.href);
      for (const [name, value] of Object.entries(go.params || {})) {
        value === null ? url.searchParams.delete(name) : url.searchParams.set(name, value);
      }
      glucoscope.go(url, go);
    }, [go && go.once]);

    React.useEffect(() => {
      if (!drawn) return;
      document.title = drawn.title;
      document.body.classList.remove("busy");
      // Naming the person in the address keeps a bookmark on them when others are added.
      if (drawn.url && drawn.visit === visits) history.replaceState(null, "", drawn.url);
      if (scrollWhenDrawn) window.scrollTo(0, 0);
      if (location.hash) setTimeout(() => document.getElementById(location.hash.slice(1))?.scrollIntoView(), 50);
      scrollWhenDrawn = false;
    }, [drawn && drawn.visit]);

    return null;
  };
})();
