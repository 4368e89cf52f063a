// A browser with no GPU draws a moving scene at a lower resolution, and the full one when it rests.
const MOVING_PIXELS = 200_000;
const REST_MS = 500;
let software;
let timer;

// An opaque canvas spares the browser drawing the page under it. vtk.js has no option for that.
const { getContext } = HTMLCanvasElement.prototype;
HTMLCanvasElement.prototype.getContext = function (kind, options) {
  return getContext.call(this, kind, kind === "webgl2" ? { ...options, alpha: false } : options);
};

function drawsInSoftware() {
  const gl = document.querySelector("canvas").getContext("webgl2");
  const name = gl?.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL;
  return Boolean(name) && /swiftshader|llvmpipe|software|basic render/i.test(gl.getParameter(name));
}

// Call this at each step of a movement.
export function moving(scene) {
  software ??= drawsInSoftware();
  if (!software) return;
  if (!timer) scene.setResolution(Math.min(devicePixelRatio, Math.sqrt(MOVING_PIXELS / (innerWidth * innerHeight))));
  clearTimeout(timer);
  timer = setTimeout(() => {
    timer = null;
    scene.setResolution(devicePixelRatio);
  }, REST_MS);
}
