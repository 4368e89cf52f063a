// The scene: live from the kernel's view server; where that is out of reach, a self-contained copy; with no WebGL, pictures.
const CONNECTING_MS = 10_000;
const LOADING_MS = 40_000;
const RADIANS_PER_PIXEL = 0.005;

// Where the server may be found: through Jupyter's proxy, or at its own port if the kernel may be on this computer.
function addresses(model) {
  const config = document.getElementById("jupyter-config-data");
  const local = ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname) || !location.protocol.startsWith("http");
  const port = model.get("port");
  const proxied = config && new URL(`${JSON.parse(config.textContent).baseUrl}proxy/${port}`, location.href).href;
  return [proxied, local && `http://127.0.0.1:${port}`].filter(Boolean).map(base => `${base}/${model.get("secret")}`);
}

function connects(address) {
  return new Promise(resolve => {
    const socket = new WebSocket(`${address.replace(/^http/, "ws")}/ws`);
    const end = answer => {
      socket.close();
      resolve(answer);
    };
    socket.onopen = () => end(true);
    socket.onerror = () => end(false);
    setTimeout(end, CONNECTING_MS, false);
  }).catch(() => false);
}

// Asked once for the page, since browsers allow only a few contexts.
function hasWebGL() {
  if (window.roomgeoHasWebGL === undefined) {
    const context = document.createElement("canvas").getContext("webgl2");
    context?.getExtension("WEBGL_lose_context")?.loseContext();
    window.roomgeoHasWebGL = Boolean(context);
  }
  return window.roomgeoHasWebGL;
}

function iframeIn(box) {
  const frame = box.appendChild(document.createElement("iframe"));
  frame.title = "3D view: drag to turn, scroll to zoom, shift-drag to pan";
  return frame;
}

// Whether the scene came to be shown. A view that is scrolled away or in a hidden tab may take its time.
function showLive(box, address, name, signal) {
  const frame = iframeIn(box);
  frame.src = `${address}/index.html?ui=${name}&reconnect=auto`;
  return new Promise(resolve => {
    const timer = setInterval(() => {
      if (document.hidden || !box.offsetWidth) return;
      frame.remove();
      end(false);
    }, LOADING_MS);
    const end = shown => {
      clearInterval(timer);
      resolve(shown);
    };
    const heard = event => {
      if (event.source !== frame.contentWindow || event.data !== "roomgeo shown") return;
      frame.className = "roomgeo-view";
      end(true);
    };
    addEventListener("message", heard, { signal });
    signal.addEventListener("abort", () => end(true));
  });
}

// Asks the kernel for the scene now, whenever it changes, and when the function that is returned is called. One request
// is out at a time. `wanted` is told whether the room is to be fitted again, and `show` is given the answer's bytes.
function follow(model, signal, wanted, show) {
  const id = Math.random();
  let [waiting, stale, refit] = [false, false, false];
  const ask = () => {
    if ((stale = waiting)) return;
    model.send({ id, ...wanted(refit) });
    [waiting, refit] = [true, false];
  };
  const heard = async (message, buffers) => {
    if (message.changed) {
      refit ||= message.refit;
      ask();
    } else if (message.answers === id) {
      await show(buffers[0]);
      waiting = false;
      if (stale) ask();
    }
  };
  model.on("msg:custom", heard);
  signal.addEventListener("abort", () => model.off("msg:custom", heard));
  ask();
  return ask;
}

const aspectOf = (box, model) => box.offsetWidth / box.offsetHeight || model.get("aspect");

// One copy after another as the scene changes, each seen from where the last one was.
function showCopies(box, model, signal) {
  let shown, camera;
  const wanted = refit => {
    if (refit) camera = null;
    return { aspect: aspectOf(box, model) };
  };
  follow(model, signal, wanted, async page => {
    const frame = iframeIn(box);
    frame.style.cssText = "opacity: 0; pointer-events: none";
    frame.srcdoc = new TextDecoder().decode(page);
    const filled = () => frame.contentWindow?.global?.renderWindow?.getRenderers().find(one => one.getActors().length);
    while (!filled()) {
      await new Promise(resolve => setTimeout(resolve, 100));
      if (signal.aborted) return;
    }
    const own = filled().getActiveCamera();
    if (camera) {
      own.setPosition(...camera.getPosition());
      own.setFocalPoint(...camera.getFocalPoint());
      filled().resetCameraClippingRange();
      filled().getRenderWindow().render();
    }
    shown?.remove();
    [shown, camera, frame.className, frame.style.cssText] = [frame, own, "roomgeo-view", ""];
  });
}

// Pictures that the kernel draws, small ones while the button is down.
function showPictures(box, model, signal) {
  const picture = Object.assign(new Image(), { className: "roomgeo-view", draggable: false });
  picture.alt = picture.title = "3D view: drag to turn, scroll to zoom";
  const fitted = { turn: 0, tilt: 0, zoom: 1 };
  let [look, held] = [fitted, null];
  const wanted = refit => {
    if (refit) look = fitted;
    return { aspect: aspectOf(box, model), width: (box.offsetWidth || 900) / (held ? 3 : 1), look };
  };
  const ask = follow(model, signal, wanted, png => {
    URL.revokeObjectURL(picture.src);
    picture.src = URL.createObjectURL(new Blob([png], { type: "image/png" }));
    if (!picture.parentNode) box.appendChild(picture);
  });
  const within = (low, value, high) => Math.min(Math.max(value, low), high);
  picture.onpointerdown = event => picture.setPointerCapture((held = event).pointerId);
  picture.onpointermove = event => {
    if (!held) return;
    const [dx, dy] = [event.clientX - held.clientX, event.clientY - held.clientY].map(d => d * RADIANS_PER_PIXEL);
    [look, held] = [{ ...look, turn: look.turn - dx, tilt: within(-0.75, look.tilt + dy, 0.65) }, event];
    ask();
  };
  picture.onlostpointercapture = () => {
    held = null;
    ask();
  };
  picture.onwheel = event => {
    event.preventDefault();
    look = { ...look, zoom: within(0.5, look.zoom * 1.1 ** -Math.sign(event.deltaY), 3) };
    ask();
  };
}

function fullScreenButton(box, signal) {
  const button = box.appendChild(document.createElement("button"));
  const label = () => (button.textContent = document.fullscreenElement ? "Leave full screen" : "Full screen");
  const whole = () => box.closest(".roomgeo-explorer") ?? box.closest(".roomgeo-live");
  button.onclick = () => (document.fullscreenElement ? document.exitFullscreen() : whole().requestFullscreen());
  button.hidden = !document.fullscreenEnabled;
  document.addEventListener("fullscreenchange", label, { signal });
  label();
}

async function start(model, el, signal) {
  const why = Object.assign(document.createElement("p"), { className: "roomgeo-why", hidden: true });
  const box = Object.assign(document.createElement("div"), { className: "roomgeo-frame" });
  const say = text => Object.assign(why, { textContent: text, hidden: false });
  const numbers = model.get("editable") ? " Move things by their numbers, on the Edit tab." : "";
  el.appendChild(why);
  const shape = () => (box.style.aspectRatio = model.get("aspect"));
  model.on("change:aspect", shape);
  shape();
  fullScreenButton(el.appendChild(box), signal);
  if (!hasWebGL()) {
    showPictures(box, model, signal);
    return say(`Pictures of the scene, because this browser has no WebGL 2.${numbers}`);
  }
  let cause = document.getElementById("jupyter-config-data")
    ? "this Jupyter does not pass the live view on (it needs jupyter-server-proxy)"
    : "this editor cannot reach the kernel's live view";
  for (const address of addresses(model)) {
    if (!(await connects(address))) continue;
    if (await showLive(box, address, model.get("name"), signal)) return;
    cause = "the live view connected but did not load (a proxy may be in its way)";
  }
  showCopies(box, model, signal);
  say(`A copy of the scene, because ${cause}.${numbers}`);
}

function render({ model, el }) {
  const controller = new AbortController();
  start(model, el, controller.signal);
  return () => controller.abort();
}

export default { render };
