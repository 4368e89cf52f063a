// An iframe on the kernel's view server: through Jupyter's proxy if there is one, or else straight to its port.
function render({ model, el }) {
  const config = document.getElementById("jupyter-config-data");
  const port = model.get("port");
  const base = config ? `${JSON.parse(config.textContent).baseUrl}proxy/${port}` : `http://127.0.0.1:${port}`;

  const frame = document.createElement("iframe");
  frame.className = "roomgeo-view";
  frame.title = "3D view: drag to turn, scroll to zoom, shift-drag to pan";
  frame.src = `${base}/${model.get("secret")}/index.html?ui=${model.get("name")}&reconnect=auto`;
  frame.style.cssText = `display: block; width: 100%; aspect-ratio: ${model.get("aspect")}; max-height: 480px; border: 0`;
  el.appendChild(frame);

  // The next output is a picture for readers who have no kernel. Hide it while this view is live.
  const style = document.createElement("style");
  style.textContent =
    ".jp-OutputArea-child:has(.roomgeo-view) + .jp-OutputArea-child:has(.jp-RenderedImage) { display: none }";
  el.appendChild(style);
}

export default { render };
