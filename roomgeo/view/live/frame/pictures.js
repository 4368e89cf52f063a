// Where the browser has no WebGL: pictures that the kernel draws, small ones while the button is down.
const RADIANS_PER_PIXEL = 0.005;
const FITTED = { turn: 0, tilt: 0, zoom: 1 };
const USUAL_WIDTH = 900;
const MOVING_SHARE = 1 / 3;

const within = (low, value, high) => Math.min(Math.max(value, low), high);

// Asked once for the page, since browsers allow only a few contexts.
function hasWebGL() {
  if (window.roomgeoHasWebGL === undefined) {
    const context = document.createElement("canvas").getContext("webgl2");
    context?.getExtension("WEBGL_lose_context")?.loseContext();
    window.roomgeoHasWebGL = Boolean(context);
  }
  return window.roomgeoHasWebGL;
}

function showPictures(box) {
  const picture = box.picture;
  let look = FITTED;
  let held = null;
  const wanted = refit => {
    if (refit) look = FITTED;
    const width = box.element.offsetWidth || USUAL_WIDTH;
    return { aspect: box.aspect, width: held ? width * MOVING_SHARE : width, look };
  };
  const ask = followKernel(box, wanted, async png => {
    await box.showPicture(new Blob([png], { type: "image/png" }));
    picture.classList.add("roomgeo-view");
  });
  picture.title = VIEW_TITLE;
  picture.onpointerdown = event => {
    held = event;
    picture.setPointerCapture(event.pointerId);
  };
  picture.onpointermove = event => {
    if (!held) return;
    const turn = look.turn - (event.clientX - held.clientX) * RADIANS_PER_PIXEL;
    const tilt = look.tilt + (event.clientY - held.clientY) * RADIANS_PER_PIXEL;
    look = { ...look, turn, tilt: within(-0.75, tilt, 0.65) };
    held = event;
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
  guardWheel(box.element, () => box.fillsScreen);
}
