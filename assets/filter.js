// The bar's filter by weekday and hours; see pages/common/filters.py. A choice, a click elsewhere or Escape closes it.
(function () {
  const opened = () => document.querySelector(".filter[open]");

  function close() {
    const filter = opened();
    filter.open = false;
    filter.querySelector("summary").focus();
  }

  document.addEventListener("click", ({ target }) => {
    if (!opened()) return;
    if (target.closest(".filter a")) close();
    else if (!target.closest(".filter")) opened().open = false;
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && opened() && close());

  document.addEventListener("change", ({ target }) => {
    if (!target.matches(".filter [name=on]")) return;
    const boxes = [...target.form.elements.on];
    boxes[0].setCustomValidity(boxes.some((box) => box.checked) ? "" : "Choose at least one day.");
  });

  function apply(event) {
    if (!event.target.closest(".filter")) return;
    event.preventDefault();
    event.stopPropagation(); // connection.js would send the form as it sends a download's.
    const fields = new FormData(event.target);
    const [days, hours] = [fields.getAll("on"), `${fields.get("from")}-${fields.get("to")}`];
    const url = new URL(location.href);
    days.length % 7 ? url.searchParams.set("on", days.join()) : url.searchParams.delete("on");
    hours === "0-24" ? url.searchParams.delete("between") : url.searchParams.set("between", hours);
    close();
    glucoscope.go(url);
  }
  document.addEventListener("submit", apply, { capture: true });
})();
