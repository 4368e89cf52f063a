// Over the vtk.js scene: the camera's buttons, the kernel's guides, and the pointer, which goes to the kernel when it
// is on a thing and to the camera when it is not. overlay.py describes what is sent.
window.roomgeo ??= {};
(() => {
  // Pixels that the pointer may move for a press to be a click, and within which a handle is hit.
  const [STEADY, HANDLE_REACH] = [4, 10];
  const KEYS = ["Delete", "Backspace", "Escape", "Enter", "ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"];
  let name, svg, hint, question, topButton;
  let [top, fitted, targets, guides, press, awake] = [false, "", [], null, null, 0];

  const view = () => Object.values(trame.refs).find(ref => ref?.getCamera);
  const projection = () => new roomgeo.Projection(view().getCamera(), innerWidth, innerHeight);
  const seen = camera => JSON.stringify([camera.position, camera.focalPoint, camera.parallelScale]);
  const handles = () => guides?.handles.filter(handle => !(top && handle.look === "height")) ?? [];

  function add(parent, tag, attributes = {}, text = "") {
    const inSvg = tag === "svg" || parent instanceof SVGElement;
    const element = inSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  async function fit(fromAbove = top) {
    if (!innerWidth || !innerHeight) return;
    const camera = await trame.trigger(`${name}_camera`, [innerWidth / innerHeight, fromAbove]);
    view().setCamera(camera);
    [top, fitted, topButton.textContent] = [fromAbove, seen(camera), fromAbove ? "3D view" : "Top view"];
    paint();
  }

  function paint() {
    svg.replaceChildren();
    if (!guides) return;
    const screen = projection();
    const at = point => screen.toScreen(point).map(value => value.toFixed(1));
    for (const line of guides.lines) {
      for (const look of ["halo", "line"]) add(svg, "polyline", { class: look, points: line.map(at).join(" ") });
    }
    for (const [cx, cy] of guides.dots.map(at)) add(svg, "circle", { class: "dot", cx, cy, r: 4.5 });
    for (const { name: handle, at: point, look } of handles()) {
      const place = { class: `handle ${look}`, "data-handle": handle, transform: `translate(${at(point)})` };
      const group = add(svg, "g", place);
      const sign = { turn: "M-3.5 2a4 4 0 1 1 7 0m-2.5-1l2.5 1l1.5-2.5", height: "M0-5v10m-3-7l3-3l3 3m-6 4l3 3l3-3" }[look];
      if (look === "corner") add(group, "rect", { x: -5, y: -5, width: 10, height: 10 });
      else add(group, "circle", { r: sign ? 9 : 4.5 });
      if (sign) add(group, "path", { d: sign });
    }
    for (const [texts, dy] of [[guides.labels, -12], [guides.captions, 40]]) {
      for (const [point, text] of texts) {
        const [x, y] = at(point);
        add(svg, "text", { x, y, dy }, text);
      }
    }
  }

  // The camera tells nobody when it moves, so the guides follow it for a while after whatever may move it.
  function follow() {
    const idle = awake < performance.now();
    awake = performance.now() + 400;
    const frame = () => {
      paint();
      if (performance.now() < awake) requestAnimationFrame(frame);
    };
    if (idle && guides) requestAnimationFrame(frame);
  }

  // Events go one at a time, and of the moves that wait only the last is sent.
  const waiting = [];
  let sending = false;
  async function send(event) {
    if (["hover", "drag"].includes(event.kind) && waiting.at(-1)?.kind === event.kind) waiting.pop();
    waiting.push(event);
    if (sending) return;
    sending = true;
    while (waiting.length) await trame.trigger(`${name}_event`, [waiting.shift()]).catch(console.error);
    sending = false;
  }

  function pointed(event) {
    const [screen, p] = [projection(), [event.clientX, event.clientY]];
    const gap = ({ at }) => Math.hypot(...screen.toScreen(at).map((value, i) => value - p[i]));
    const handle = handles().filter(one => gap(one) <= HANDLE_REACH).sort((a, b) => gap(a) - gap(b))[0];
    const target = handle || guides.drawing ? null : screen.targetAt(targets, p);
    const sent = { ...screen.ray(p), pixel: screen.pixel(), free: event.altKey, pick: target?.pick ?? null };
    return { held: Boolean(handle || (target && !target.fixed)), sent: { ...sent, handle: handle?.name ?? "" } };
  }

  function onDown(event) {
    if (event.target.closest(".panel")) return;
    if (press && !press.own) press = null; // a second finger: vtk.js takes the pinch
    if (press || !event.isPrimary) return;
    window.focus();
    const [p, plain] = [[event.clientX, event.clientY], event.button === 0 && !event.shiftKey];
    const { held, sent } = guides && plain ? pointed(event) : {};
    const own = Boolean(sent && (held || guides.drawing));
    press = { p, from: p, sent, own, turns: plain && !top, button: event.button, moved: false, id: event.pointerId };
    if (own) {
      event.stopPropagation();
      document.body.setPointerCapture(event.pointerId);
    }
  }

  function onMove(event) {
    if (event.buttons && !press?.own) follow();
    if (!press && guides && !event.buttons && !event.target.closest(".panel")) {
      const { held, sent } = pointed(event);
      document.body.className = held ? "over" : guides.drawing ? "drawing" : "";
      if (guides.drawing) send({ ...sent, kind: "hover" });
    }
    if (event.pointerId !== press?.id) return;
    const p = [event.clientX, event.clientY];
    if (!press.moved && Math.hypot(p[0] - press.p[0], p[1] - press.p[1]) > STEADY) {
      press.moved = true;
      if (press.own) send({ ...press.sent, kind: "grab" });
    }
    if (press.own) event.stopPropagation();
    if (!press.moved) return;
    roomgeo.moving(view());
    if (press.own) return send({ ...(press.last = pointed(event).sent), kind: "drag" });
    view().setCamera(projection()[press.turns ? "turned" : "panned"]([p[0] - press.from[0], p[1] - press.from[1]]));
    press.from = p;
  }

  function onUp(event) {
    if (event.pointerId !== press?.id) return;
    if (press.own) event.stopPropagation();
    if (press.own && press.moved) send({ ...press.last, kind: "drop" });
    if (!press.moved && event.type === "pointerup" && press.sent) send({ ...press.sent, kind: "click" });
    if (!press.moved && press.button === 2 && guides?.drawing) send({ kind: "key", text: "Enter" });
    press = null;
  }

  function onWheel(event) {
    event.preventDefault();
    event.stopPropagation();
    const pixels = Math.max(-200, Math.min(200, event.deltaY * (event.deltaMode ? 30 : 1)));
    view().setCamera(projection().zoomed([event.clientX, event.clientY], Math.exp(pixels / 700)));
    follow();
  }

  function onKey(event) {
    if (!guides || (event.target.closest(".panel") && event.key !== "Escape" && event.target.matches("input"))) return;
    const letter = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    const history = { z: event.shiftKey ? "Redo" : "Undo", y: "Redo" }[letter];
    if (!history && (!KEYS.includes(event.key) || (event.key === "Enter" && event.target.matches("button")))) return;
    event.preventDefault();
    send({ kind: "key", text: history ?? event.key });
  }

  function onGuides(given) {
    const asked = given?.question && given.question !== guides?.question;
    guides = given;
    [hint.textContent, hint.hidden, question.hidden] = [guides?.hint ?? "", !guides?.hint, !guides?.question];
    if (asked) {
      [question.firstChild.firstChild.data, question.elements[0].value] = [guides.question, ""];
      question.elements[0].focus();
    }
    paint();
  }

  function build() {
    svg = add(document.body, "svg", { class: "guides" });
    const buttons = add(document.body, "div", { class: "panel buttons" });
    (topButton = add(buttons, "button", {}, "Top view")).onclick = () => fit(!top);
    add(buttons, "button", {}, "Fit").onclick = () => fit();
    hint = add(document.body, "div", { class: "hint", role: "status" });
    question = add(document.body, "form", { class: "panel question" });
    add(add(question, "label", {}, " "), "input", { size: 8, autocomplete: "off" });
    add(question, "button", {}, "OK");
    question.onsubmit = event => {
      event.preventDefault();
      send({ kind: "answer", text: question.elements[0].value });
    };
    const listeners = { pointerdown: onDown, pointermove: onMove, pointerup: onUp, pointercancel: onUp, keydown: onKey };
    for (const [type, listener] of Object.entries(listeners)) addEventListener(type, listener, true);
    addEventListener("wheel", onWheel, { capture: true, passive: false });
    addEventListener("resize", () => (!fitted || seen(view().getCamera()) === fitted ? fit() : follow()));
    trame.state.watch([`${name}_targets`], given => (targets = given));
    trame.state.watch([`${name}_guides`], onGuides);
    trame.state.watch([`${name}_look`], ([fromAbove]) => fit(fromAbove));
  }

  Object.assign(window.roomgeo, {
    projection,
    isFitted: () => seen(view().getCamera()) === fitted,
    isSending: () => sending,
    loaded(given) {
      if (name) return;
      name = given;
      build();
      parent.postMessage("roomgeo shown", "*");
    },
  });
})();
