// The 3D scene, drawn by trame's vtk.js component. That expects trame's own server, whose part this class plays.
export class Scene {
  #element;
  #arrays = new Map();
  #component;
  #update;
  #loaded;

  constructor(element) {
    this.#element = element;
    this.resize();
  }

  get isDrawn() {
    return Boolean(this.#component);
  }

  get camera() {
    return this.#component.getCamera();
  }

  set camera(camera) {
    this.#component.setCamera(camera);
  }

  // Draws a scene from the kernel. Wait for one before giving the next.
  async show({ state, hashes, arrays }) {
    this.#arrays = new Map(hashes.map(hash => [hash, arrays.get(hash) ?? this.#arrays.get(hash)]));
    const loaded = new Promise(resolve => (this.#loaded = resolve));
    if (this.#component) this.#update([state]);
    else this.#mount(state);
    await loaded;
  }

  // A hidden page has no size, at which vtk.js would make a canvas that it cannot draw on.
  resize() {
    if (!innerWidth || !innerHeight) return;
    this.#element.style.width = `${innerWidth}px`;
    this.#element.style.height = `${innerHeight}px`;
  }

  // Draws with so many pixels to a CSS pixel. The component reads that from one property, and has no setting for it.
  setResolution(ratio) {
    const own = Object.getOwnPropertyDescriptor(window, "devicePixelRatio");
    Object.defineProperty(window, "devicePixelRatio", { value: ratio, configurable: true });
    this.#component.resize();
    Object.defineProperty(window, "devicePixelRatio", own);
  }

  // A Blob of what is on show.
  picture() {
    return this.#component.captureImage();
  }

  #mount(state) {
    const session = {
      call: async (_method, [hash]) => this.#arrays.get(hash),
      subscribe: (_topic, update) => (this.#update = update),
      unsubscribe() {},
    };
    const properties = {
      ref: component => (this.#component = component),
      wsClient: { getConnection: () => ({ getSession: () => session }), getRemote: () => ({}) },
      viewState: state,
      interactorSettings: [], // pointer.js moves the camera, and keeps it level
      onAfterSceneLoaded: () => this.#loaded(),
    };
    const app = Vue.createApp({ render: () => Vue.h(Vue.resolveComponent("VtkLocalView"), properties) });
    app.provide("trame", { refs: {} });
    app.use(vue_vtk);
    app.mount(this.#element);
  }
}
