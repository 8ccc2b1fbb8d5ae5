// On a phone, "More" opens the rest of the navigation. A link in it, a tap elsewhere or Escape closes it.
(function () {
  const button = () => document.querySelector(".more-button");
  const isOpen = () => button()?.getAttribute("aria-expanded") === "true";

  document.addEventListener("click", ({ target }) => {
    if (target.closest(".more-button")) button().setAttribute("aria-expanded", !isOpen());
    else if (isOpen() && !target.closest(".settings")) button().setAttribute("aria-expanded", false);
  });
  document.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape" || !isOpen()) return;
    button().setAttribute("aria-expanded", false);
    button().focus();
  });
})();
