// A live view's page. It follows the stream that its address names, inside the iframe that frame/live.js made.
//
// To that frame it sends {roomgeo: "started" | "shown"}, and at its end {roomgeo: why, picture, memory}, where `why`
// is "asleep", "closed" or "lost". From it come {roomgeo: "sleep"} and {roomgeo: "full screen", on}.
import { Camera } from "./camera.js";
import { Events } from "./events.js";
import { Guides } from "./guides.js";
import { Link } from "./link.js";
import { listen } from "./pointer.js";
import { Scene } from "./scene.js";

const parameters = new URLSearchParams(location.hash.slice(1));
const memory = JSON.parse(parameters.get("memory"));
const address = new URL(`streams/${parameters.get("stream")}`, location.href).href.replace(/^http/, "ws");
const errorBox = document.querySelector(".error");

const scene = new Scene(document.querySelector(".scene"));
const link = new Link(address, news => inTurn(() => take(news)), () => inTurn(() => end("closed")));
const events = new Events(link, onOutcome);
const guides = new Guides(text => events.send({ kind: "answer", text }));
const camera = new Camera(scene, link, () => guides.paint(camera));
let turn = Promise.resolve();
let refits = null;
let fillsScreen = false;

// vtk.js takes a while to apply a scene, and can neither take another nor make a picture meanwhile.
function inTurn(work) {
  turn = turn.then(work).catch(showError);
}

async function take(news) {
  if (news.error) {
    showError(new Error(news.error));
    return tell("shown");
  }
  const startsDrawing = news.guides?.drawing && guides.given && !guides.given.drawing;
  if (news.targets) guides.targets = news.targets;
  if (news.guides) guides.set(news.guides);
  if (news.scene) await scene.show(news.scene);
  if (news.scene && refits === null) await begin(news.scene.refits);
  else if (news.scene && news.scene.refits !== refits) await refit(news.scene.refits);
  if (startsDrawing && !camera.top) await camera.fit(true);
  guides.paint(camera);
}

async function begin(count) {
  refits = count;
  if (memory?.refits === count) await camera.recall(memory);
  else await camera.fit(memory?.top ?? Boolean(guides.given?.drawing));
  guardWheel(document.documentElement, () => fillsScreen);
  listen({ scene, camera, guides, events });
  addEventListener("resize", onResize);
  document.querySelector("canvas").addEventListener("webglcontextlost", () => end("lost"));
  // vtk.js draws a moment after its camera is set.
  setTimeout(() => tell("shown"), 20);
}

function refit(count) {
  refits = count;
  return camera.fit();
}

function onResize() {
  if (!innerWidth || !innerHeight) return;
  scene.resize();
  if (camera.isFitted) camera.fit();
  else guides.paint(camera);
}

// An error stays on show until something other than a move of the pointer succeeds.
function onOutcome(error, event) {
  if (error) showError(error);
  else if (event.kind === "click" || event.kind === "grab") errorBox.hidden = true;
}

function showError(error) {
  errorBox.textContent = `The view has a fault. ${error.message}`;
  errorBox.hidden = false;
}

// Leaves the frame the last picture, and where it was seen from.
async function end(why) {
  if (refits === null) return tell(why);
  const picture = why === "lost" ? null : await scene.picture();
  tell(why, { picture, memory: { ...camera.memory, refits } });
}

function tell(what, more = {}) {
  parent.postMessage({ roomgeo: what, ...more }, "*");
}

addEventListener("message", ({ source, data }) => {
  if (source !== parent) return;
  if (data.roomgeo === "sleep") inTurn(() => end("asleep"));
  if (data.roomgeo === "full screen") fillsScreen = data.on;
});
addEventListener("unhandledrejection", event => showError(event.reason));

// For tests and benchmarks, which work the view in the room's own coordinates.
window.roomgeo = {
  projection: () => camera.projection,
  isFitted: () => camera.isFitted,
  isSending: () => events.isSending,
};
tell("started");
