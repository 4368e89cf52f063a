// Where the scene is seen from. The kernel knows the room, so it works out the camera that fits.
import { Projection } from "./projection.js";

// How far one can zoom from the fitted view: out until the room is a third of the size, and in by this factor.
const MOST_OUT = 3;
const MOST_IN = 200;
const topButton = document.querySelector(".top");

const place = ({ position, focalPoint, parallelScale }) => JSON.stringify([position, focalPoint, parallelScale]);

export class Camera {
  top = false;
  #scene;
  #link;
  #onMove;
  #fitted = null;

  constructor(scene, link, onMove) {
    this.#scene = scene;
    this.#link = link;
    this.#onMove = onMove;
    topButton.onclick = () => this.fit(!this.top);
    document.querySelector(".fit").onclick = () => this.fit();
  }

  get projection() {
    return new Projection(this.#scene.camera, innerWidth, innerHeight);
  }

  get isFitted() {
    return Boolean(this.#fitted) && place(this.#scene.camera) === place(this.#fitted);
  }

  // What `recall` needs in order to look from here again, in another page.
  get memory() {
    return { top: this.top, camera: this.isFitted ? null : this.#scene.camera };
  }

  async recall({ top, camera }) {
    await this.fit(top);
    if (camera) this.move(camera);
  }

  // Takes the whole room in, in 3D or from the `top`.
  async fit(top = this.top) {
    const aspect = innerWidth / innerHeight || 1;
    this.#fitted = await this.#link.ask({ camera: { aspect, top } });
    this.top = top;
    topButton.textContent = top ? "3D view" : "Top view";
    this.move(this.#fitted);
  }

  move(camera) {
    this.#scene.camera = camera;
    this.#onMove();
  }

  // What is at the pixel `p` stays there. A factor above 1 makes the room smaller.
  zoom(p, factor) {
    const now = this.projection;
    const out = now.pixel() / new Projection(this.#fitted, innerWidth, innerHeight).pixel();
    const allowed = Math.min(Math.max(factor, 1 / (MOST_IN * out)), MOST_OUT / out);
    this.move(now.zoomed(p, allowed));
  }
}
