// The label on the replay slider's thumb.
(window.dashMantineFunctions = window.dashMantineFunctions || {}).clockTime = (minute) =>
  [Math.floor(minute / 60), minute % 60].map((part) => String(part).padStart(2, "0")).join(":");

// The slider writes its moment into the address without drawing the page again, so these links take it from there.
for (const type of ["click", "auxclick", "contextmenu"]) {
  document.addEventListener(
    type,
    (event) => {
      const link = event.target.closest?.(".keeps-moment a");
      if (!link) return;
      const url = new URL(link.href);
      const moment = new URLSearchParams(location.search).get("at");
      moment ? url.searchParams.set("at", moment) : url.searchParams.delete("at");
      link.setAttribute("href", url.pathname + url.search);
    },
    { capture: true },
  );
}
