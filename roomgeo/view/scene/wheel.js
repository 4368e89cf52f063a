// The wheel over a view scrolls the page, as it does anywhere else. It reaches the view's own listeners, which zoom,
// only with Ctrl down, after a click in the view until the pointer leaves it, and while `fillsScreen()` is true.
function guardWheel(element, fillsScreen) {
  const HINT_MS = 1200;
  let clicked = false;
  let timer;
  const hint = element.appendChild(document.createElement("div"));
  hint.textContent = "To zoom, click in the view first, or hold Ctrl";
  hint.style.cssText = `position: absolute; left: 50%; bottom: 12px; translate: -50%; z-index: 3; padding: 5px 12px;
    border-radius: 14px; font: 13px system-ui, sans-serif; color: white; background: #22262cd0; white-space: nowrap;
    pointer-events: none; visibility: hidden`;
  const hideHint = () => (hint.style.visibility = "hidden");

  function onWheel(event) {
    if (clicked || event.ctrlKey || event.metaKey || fillsScreen()) return hideHint();
    event.stopImmediatePropagation();
    hint.style.visibility = "visible";
    clearTimeout(timer);
    timer = setTimeout(hideHint, HINT_MS);
  }

  element.addEventListener("wheel", onWheel, { capture: true, passive: true });
  element.addEventListener("pointerdown", () => (clicked = true), true);
  element.addEventListener("pointerleave", () => (clicked = false));
}
