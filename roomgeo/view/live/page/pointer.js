// The pointer and the keys. They go to the kernel when the pointer is on a thing or drawing, and otherwise move the
// camera. overlay.py describes the events.
import { moving } from "./resolution.js";

// Pixels that the pointer may move for a press to be a click, and within which a handle is hit.
const STEADY = 4;
const HANDLE_REACH = 10;
// A turn of the wheel by so many pixels zooms by a factor of e. One event counts for no more than MOST_WHEEL.
const WHEEL_PIXELS = 700;
const MOST_WHEEL = 200;
const PIXELS_PER_LINE = 30;
const KEYS = ["Delete", "Backspace", "Escape", "Enter", "ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"];

const pixelOf = event => [event.clientX, event.clientY];
const between = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const onControls = event => Boolean(event.target.closest(".panel, .error"));

export function listen({ scene, camera, guides, events }) {
  // The button that is down. It is `forKernel` if it holds a thing or draws.
  let press = null;

  // What the kernel is told of a pointer, and whether that is on something that can be dragged.
  function pointed(event) {
    const screen = camera.projection;
    const p = pixelOf(event);
    const gap = handle => between(screen.toScreen(handle.at), p);
    const [handle] = guides.handles(camera).filter(one => gap(one) <= HANDLE_REACH).sort((a, b) => gap(a) - gap(b));
    const target = handle || guides.given.drawing ? null : screen.targetAt(guides.targets, p);
    const where = { ...screen.ray(p), pixel: screen.pixel(), free: event.altKey };
    return {
      holds: Boolean(handle || (target && !target.fixed)),
      sent: { ...where, pick: target?.pick ?? null, handle: handle?.name ?? "" },
    };
  }

  function onDown(event) {
    if (onControls(event)) return;
    if (press && !press.forKernel) press = null; // a second finger: vtk.js takes the pinch
    if (press || !event.isPrimary) return;
    window.focus();
    const isPlain = event.button === 0 && !event.shiftKey;
    const { holds, sent } = guides.given && isPlain ? pointed(event) : {};
    press = {
      id: event.pointerId,
      button: event.button,
      start: pixelOf(event),
      previous: pixelOf(event),
      moved: false,
      sent,
      forKernel: Boolean(sent && (holds || guides.given.drawing)),
      turns: isPlain && !camera.top,
    };
    if (!press.forKernel) return;
    event.stopPropagation();
    document.body.setPointerCapture(event.pointerId);
  }

  function onHover(event) {
    if (!guides.given || onControls(event)) return;
    const { holds, sent } = pointed(event);
    document.body.classList.toggle("over", holds);
    document.body.classList.toggle("drawing", !holds && guides.given.drawing);
    if (guides.given.drawing) events.send({ ...sent, kind: "hover" });
  }

  function onMove(event) {
    if (!press && !event.buttons) return onHover(event);
    if (!press) return guides.paint(camera); // a pinch
    if (event.pointerId !== press.id) return;
    const p = pixelOf(event);
    if (press.forKernel) event.stopPropagation();
    if (!press.moved && between(p, press.start) > STEADY) {
      press.moved = true;
      if (press.forKernel) events.send({ ...press.sent, kind: "grab" });
    }
    if (!press.moved) return;
    moving(scene);
    if (press.forKernel) {
      press.sent = pointed(event).sent;
      events.send({ ...press.sent, kind: "drag" });
      return;
    }
    const step = [p[0] - press.previous[0], p[1] - press.previous[1]];
    camera.move(press.turns ? camera.projection.turned(step) : camera.projection.panned(step));
    press.previous = p;
  }

  function onUp(event) {
    if (event.pointerId !== press?.id) return;
    if (press.forKernel) event.stopPropagation();
    if (press.forKernel && press.moved) events.send({ ...press.sent, kind: "drop" });
    if (!press.moved && event.type === "pointerup" && press.sent) events.send({ ...press.sent, kind: "click" });
    if (!press.moved && press.button === 2 && guides.given?.drawing) events.send({ kind: "key", text: "Enter" });
    press = null;
  }

  function onWheel(event) {
    event.preventDefault();
    event.stopPropagation();
    const pixels = event.deltaY * (event.deltaMode ? PIXELS_PER_LINE : 1);
    camera.zoom(pixelOf(event), Math.exp(Math.max(-MOST_WHEEL, Math.min(MOST_WHEEL, pixels)) / WHEEL_PIXELS));
  }

  function onKey(event) {
    if (!guides.given || (event.target.matches("input") && event.key !== "Escape")) return;
    if (event.key === "Enter" && event.target.matches("button")) return;
    const letter = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    const history = { z: event.shiftKey ? "Redo" : "Undo", y: "Redo" }[letter];
    if (!history && !KEYS.includes(event.key)) return;
    event.preventDefault();
    events.send({ kind: "key", text: history ?? event.key });
  }

  const listeners = { pointerdown: onDown, pointermove: onMove, pointerup: onUp, pointercancel: onUp, keydown: onKey };
  for (const [type, listener] of Object.entries(listeners)) addEventListener(type, listener, true);
  // Inside the element that wheel.js guards, so that the guard comes first.
  document.body.addEventListener("wheel", onWheel, { capture: true, passive: false });
  // vtk.js has keys of its own, such as R, which would move the camera while one types.
  for (const type of ["keyup", "keypress"]) addEventListener(type, event => event.stopPropagation(), true);
}
