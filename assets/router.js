// The address bar is the app's state. The Router reports it to Dash, and makes plain links load without a reload.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const CHANGED = "glucoscope:navigate";
  let visits = 0;
  let scrollWhenDrawn = false;
  let loginCheckTimer, drawnUrl;

  window.addEventListener("pageshow", (event) => event.persisted && loginCheckTimer && location.reload());

  // With `idle`, the page is keeping itself up to date, which does not keep its user signed in.
  glucoscope.go = function (url, { keepScroll = false, replace = false, idle = false } = {}) {
    const target = new URL(url, location.href).href;
    history[replace || target === location.href ? "replaceState" : "pushState"](null, "", target);
    scrollWhenDrawn = !keepScroll;
    if (!keepScroll) glucoscope.viewport = null;
    window.dispatchEvent(new CustomEvent(CHANGED, { detail: { idle } }));
  };

  // A page did not come. The address and the menus must not name another person or period than the one still shown.
  glucoscope.stay = function (visit) {
    if (visit !== visits) return;
    document.body.classList.remove("busy");
    if (drawnUrl) history.replaceState(null, "", drawnUrl);
    for (const menu of document.querySelectorAll(`input[id^='{"menu"']`)) {
      dash_clientside.set_props(JSON.parse(menu.id), { value: "here" });
    }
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
      function report(event) {
        width = window.innerWidth;
        document.body.classList.add("busy");
        const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
        const touch = matchMedia("(pointer: coarse)").matches;
        const { pathname: path, search } = location;
        const [viewport, idle] = [glucoscope.viewport, Boolean(event?.detail?.idle)];
        setProps({ location: { path, search, width, zone, touch, viewport, idle, visit: ++visits } });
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
      if (drawn.expires) loginCheckTimer ??= setInterval(() => fetch("/_still-here").catch(() => {}), 60000);
      document.body.classList.remove("busy");
      // Naming the person in the address keeps a bookmark on them when others are added.
      if (drawn.url && drawn.visit === visits) history.replaceState(null, "", drawn.url + location.hash);
      if (drawn.visit === visits) drawnUrl = location.href;
      if (scrollWhenDrawn) window.scrollTo(0, 0);
      if (location.hash) setTimeout(() => document.getElementById(location.hash.slice(1))?.scrollIntoView(), 50);
      scrollWhenDrawn = false;
    }, [drawn && drawn.visit]);

    return null;
  };
})();
