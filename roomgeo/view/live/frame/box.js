// The box in which a view is drawn. It always holds a picture, over which a live scene or a copy may lie.
const VIEW_TITLE = "3D view: drag to turn, shift-drag to pan; to zoom, click in it and scroll";

function addElement(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

class Box {
  constructor(model, parent, signal) {
    this.model = model;
    this.signal = signal;
    this.why = addElement(parent, "p", { className: "roomgeo-why", hidden: true });
    this.element = addElement(parent, "div", { className: "roomgeo-frame" });
    this.picture = addElement(this.element, "img", { className: "roomgeo-picture", alt: "The room", draggable: false });
    this.gone = addElement(this.element, "p", { className: "roomgeo-gone", role: "status", hidden: true });
    this.gone.textContent = "The kernel has stopped, so this is the last picture. Run the cell again.";
    this.#addFullScreenButton();
    this.#follow("aspect", aspect => this.element.style.setProperty("--aspect", aspect));
    this.#follow("poster", png => png?.byteLength && this.showPicture(new Blob([png], { type: "image/png" })));
    this.listen("comm_live_update", () => this.sayGone());
    signal.addEventListener("abort", () => URL.revokeObjectURL(this.picture.src));
  }

  get aspect() {
    return this.element.offsetWidth / this.element.offsetHeight || this.model.get("aspect");
  }

  get fillsScreen() {
    return Boolean(document.fullscreenElement?.contains(this.element));
  }

  // Listens to the model for as long as the box is on the page.
  listen(name, listener) {
    this.model.on(name, listener);
    this.signal.addEventListener("abort", () => this.model.off(name, listener));
  }

  // Resolves when the picture can be seen.
  showPicture(blob) {
    URL.revokeObjectURL(this.picture.src);
    this.picture.src = URL.createObjectURL(blob);
    return new Promise(resolve => (this.picture.onload = this.picture.onerror = resolve));
  }

  // An iframe over the picture. It is invisible until it has the class "roomgeo-view".
  addIframe() {
    return addElement(this.element, "iframe", { title: VIEW_TITLE });
  }

  // If only the network failed, the kernel will answer again. Then the notice goes, and this resolves.
  async sayGone() {
    this.gone.hidden = false;
    await askKernel(this.model, {}, this.signal);
    this.gone.hidden = true;
  }

  explain(text) {
    this.why.textContent = text;
    this.why.hidden = false;
  }

  #follow(trait, show) {
    this.listen(`change:${trait}`, () => show(this.model.get(trait)));
    show(this.model.get(trait));
  }

  #addFullScreenButton() {
    const button = addElement(this.element, "button", { textContent: "Full screen", hidden: !document.fullscreenEnabled });
    const whole = () => this.element.closest(".roomgeo-explorer") ?? this.element.closest(".roomgeo-live");
    const label = () => (button.textContent = this.fillsScreen ? "Leave full screen" : "Full screen");
    button.onclick = () => (this.fillsScreen ? document.exitFullscreen() : whole().requestFullscreen());
    document.addEventListener("fullscreenchange", label, { signal: this.signal });
  }
}
