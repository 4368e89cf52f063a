// Where the kernel's server is out of reach: one self-contained copy of the scene after another, as it changes. Each is
// seen from where the last one was.
const POLLING_MS = 100;

const filledRenderer = iframe =>
  iframe.contentWindow?.global?.renderWindow?.getRenderers().find(renderer => renderer.getActors().length);

class CopiedScene {
  #box;
  #ask = null;
  #page = null;
  #iframe = null;
  #camera = null;

  constructor(box) {
    this.#box = box;
  }

  wake() {
    if (this.#ask) return this.#iframe || this.#draw();
    const wanted = refit => {
      if (refit) this.#camera = null;
      return { aspect: this.#box.aspect };
    };
    this.#ask = followKernel(this.#box, wanted, page => {
      this.#page = new TextDecoder().decode(page);
      return this.#draw();
    });
  }

  sleep() {
    this.#iframe?.remove();
    this.#iframe = null;
  }

  async #draw() {
    if (!this.#page || !awake.has(this)) return;
    const before = this.#iframe;
    const iframe = (this.#iframe = this.#box.addIframe());
    iframe.srcdoc = this.#page;
    while (iframe.isConnected && !filledRenderer(iframe)) await new Promise(resolve => setTimeout(resolve, POLLING_MS));
    if (iframe.isConnected) {
      this.#lookAsBefore(filledRenderer(iframe));
      iframe.className = "roomgeo-view";
    }
    before?.remove();
  }

  #lookAsBefore(renderer) {
    const camera = renderer.getActiveCamera();
    if (this.#camera) {
      camera.setPosition(...this.#camera.getPosition());
      camera.setFocalPoint(...this.#camera.getFocalPoint());
      renderer.resetCameraClippingRange();
      renderer.getRenderWindow().render();
    }
    this.#camera = camera;
  }
}
