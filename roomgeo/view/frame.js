// The scene in an iframe: live from the kernel's view server, or, where that is out of reach, a self-contained copy.
const CONNECTING_MS = 10_000;
const LOADING_MS = 40_000;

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

// One copy after another as the scene changes, each seen from where the last one was.
function showCopies(box, model) {
  const id = Math.random();
  let [shown, waiting, stale, refit] = [null, false, false, false];
  const ask = () => {
    const camera = !refit && shown?.contentWindow?.renderWindow?.getRenderers().at(-1).getActiveCamera();
    const aspect = box.offsetWidth / box.offsetHeight || model.get("aspect");
    model.send({ id, aspect, camera: camera ? [camera.getPosition(), camera.getFocalPoint()] : null });
    [waiting, stale, refit] = [true, false, false];
  };
  model.on("msg:custom", (message, buffers) => {
    if (message.changed) {
      [stale, refit] = [true, refit || message.refit];
      if (!waiting) ask();
    }
    if (message.answers !== id) return;
    const frame = iframeIn(box);
    frame.style.opacity = 0;
    frame.onload = () =>
      setTimeout(() => {
        shown?.remove();
        [shown, waiting, frame.className, frame.style.opacity] = [frame, false, "roomgeo-view", 1];
        if (stale) ask();
      }, 400);
    frame.srcdoc = new TextDecoder().decode(buffers[0]);
  });
  ask();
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
  if (!hasWebGL()) return say(`This browser has no WebGL 2, so the scene is the picture below.${numbers}`);

  const shape = () => (box.style.aspectRatio = model.get("aspect"));
  model.on("change:aspect", shape);
  shape();
  fullScreenButton(el.appendChild(box), signal);
  for (const address of addresses(model)) {
    if ((await connects(address)) && (await showLive(box, address, model.get("name"), signal))) return;
  }
  const cause = document.getElementById("jupyter-config-data")
    ? "this Jupyter does not pass the live view on (it needs jupyter-server-proxy)"
    : "this editor cannot reach the kernel's live view";
  say(`A copy of the scene, because ${cause}.${numbers}`);
  showCopies(box, model);
}

function render({ model, el }) {
  const controller = new AbortController();
  start(model, el, controller.signal);
  return () => controller.abort();
}

export default { render };
