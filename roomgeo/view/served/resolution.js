// A browser with no GPU draws a moving scene at a lower resolution, and the full one when it rests.
window.roomgeo ??= {};
(() => {
  const [MOVING_PIXELS, REST_MILLISECONDS] = [200_000, 500];
  let software, timer;

  // An opaque canvas spares the browser drawing the page under it. vtk.js has no option for that.
  const { getContext } = HTMLCanvasElement.prototype;
  HTMLCanvasElement.prototype.getContext = function (kind, options) {
    return getContext.call(this, kind, kind === "webgl2" ? { ...options, alpha: false } : options);
  };

  function inSoftware() {
    const gl = document.querySelector("canvas").getContext("webgl2");
    const name = gl?.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL;
    return Boolean(name) && /swiftshader|llvmpipe|software|basic render/i.test(gl.getParameter(name));
  }

  // The view takes its resolution from this one property, and has no setting of its own.
  function resize(view, ratio) {
    const own = Object.getOwnPropertyDescriptor(window, "devicePixelRatio");
    Object.defineProperty(window, "devicePixelRatio", { value: ratio, configurable: true });
    view.resize();
    Object.defineProperty(window, "devicePixelRatio", own);
  }

  window.roomgeo.moving = view => {
    if (!(software ??= inSoftware())) return;
    if (!timer) resize(view, Math.min(devicePixelRatio, Math.sqrt(MOVING_PIXELS / (innerWidth * innerHeight))));
    clearTimeout(timer);
    timer = setTimeout(() => {
      timer = null;
      view.resize();
    }, REST_MILLISECONDS);
  };
})();
