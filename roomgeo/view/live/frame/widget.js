// The widget that shows a scene: live from the kernel's view server; where that is out of reach, as a self-contained
// copy; with no WebGL, as pictures. widget.py joins the files of this folder, so each may use the others' names.

async function start(box) {
  const numbers = box.model.get("editable") ? " Move things by their numbers, on the Edit tab." : "";
  function showCopies(cause) {
    box.explain(`A copy of the scene, because ${cause}.${numbers}`);
    wakeWhenSeen(box, new CopiedScene(box));
  }

  if (!hasWebGL()) {
    box.explain(`Pictures of the scene, because this browser has no WebGL 2.${numbers}`);
    return showPictures(box);
  }
  const address = await findAddress(box.model, box.signal);
  if (box.signal.aborted) return;
  if (!address && !jupyterSettings()) return showCopies("this editor cannot reach the kernel's live view");
  if (!address) return showCopies("this Jupyter does not pass the live view on (it needs jupyter-server-proxy)");
  const onFailure = () => showCopies("the live view connected but did not load (a proxy may be in its way)");
  wakeWhenSeen(box, new LiveScene(box, address, onFailure));
}

function render({ model, el }) {
  const controller = new AbortController();
  start(new Box(model, el, controller.signal));
  return () => controller.abort();
}

export default { render };
