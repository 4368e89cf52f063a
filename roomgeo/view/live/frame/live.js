// The live scene: an iframe with the page that the kernel's server serves. page/main.js describes their messages.
// How long a page that has loaded may take to start, and how long one may take to leave its picture.
const STARTING_MS = 5000;
const LEAVING_MS = 5000;
// How soon a view connects again if it lost its server, and yet the kernel answers.
const RETRY_MS = 3000;

class LiveScene {
  #box;
  #address;
  #onFailure;
  #iframe = null;
  #hasStarted = false;
  #hasFailed = false;
  #memory = null;
  #timer;

  // `onFailure` is called if the server answers, and yet its page does not load.
  constructor(box, address, onFailure) {
    this.#box = box;
    this.#address = address;
    this.#onFailure = onFailure;
    const signal = box.signal;
    addEventListener("message", event => this.#hear(event), { signal });
    document.addEventListener("fullscreenchange", () => this.#tellFullScreen(), { signal });
  }

  async wake() {
    if (this.#iframe || this.#hasFailed || !this.#box.gone.hidden) return;
    const iframe = (this.#iframe = this.#box.addIframe());
    // A server that has gone would leave the proxy's error page in the iframe.
    const isThere = await greets(this.#address);
    if (iframe !== this.#iframe) return;
    if (!isThere) return this.#end("closed");
    const parameters = new URLSearchParams({ stream: this.#box.model.get("name"), memory: JSON.stringify(this.#memory) });
    this.#hasStarted = false;
    iframe.onload = () => {
      if (!this.#hasStarted) this.#timer = setTimeout(() => this.#end("failed"), STARTING_MS);
    };
    iframe.src = `${this.#address}/view.html#${parameters}`;
  }

  sleep() {
    if (!this.#iframe) return;
    if (!this.#iframe.className) return this.#end("asleep");
    this.#tell({ roomgeo: "sleep" });
    this.#timer = setTimeout(() => this.#end("asleep"), LEAVING_MS);
  }

  #hear({ source, data }) {
    if (!data?.roomgeo || source !== this.#iframe?.contentWindow) return;
    if (data.roomgeo === "started") {
      // Jupyter reloads an iframe when it moves the cell, so this may come again.
      clearTimeout(this.#timer);
      this.#hasStarted = true;
      this.#iframe.className = "";
    } else if (data.roomgeo === "shown") {
      this.#iframe.className = "roomgeo-view";
      this.#tellFullScreen();
    } else {
      this.#end(data.roomgeo, data);
    }
  }

  async #end(why, { picture, memory } = {}) {
    const iframe = this.#iframe;
    clearTimeout(this.#timer);
    this.#iframe = null;
    this.#hasFailed = why === "failed";
    this.#memory = memory ?? this.#memory;
    if (picture) await this.#box.showPicture(picture);
    iframe?.remove();
    if (why === "failed") this.#onFailure();
    if (why === "closed") this.#awaitKernel();
    if (why === "asleep" && awake.has(this)) this.wake();
  }

  async #awaitKernel() {
    await this.#box.sayGone();
    this.#timer = setTimeout(() => awake.has(this) && this.wake(), RETRY_MS);
  }

  #tellFullScreen() {
    this.#tell({ roomgeo: "full screen", on: this.#box.fillsScreen });
  }

  #tell(message) {
    this.#iframe?.contentWindow?.postMessage(message, "*");
  }
}
