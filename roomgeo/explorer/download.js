// A button that asks the kernel for a file and hands it to the browser, or for text and copies it.
function render({ model, el }) {
  const button = document.createElement("button");
  button.className = "jupyter-widgets jupyter-button widget-button";
  button.style.width = "auto";
  button.textContent = model.get("label");
  let asked = false; // other views of this widget get the reply too
  button.onclick = () => {
    asked = true;
    model.send({});
  };
  model.on("msg:custom", async ({ name, text }, buffers) => {
    if (!asked) return;
    asked = false;
    if (text) {
      const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false);
      button.textContent = copied ? "Copied" : "Copy it from below";
      setTimeout(() => (button.textContent = model.get("label")), 2500);
      return;
    }
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(buffers));
    link.download = name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
  el.appendChild(button);
}

export default { render };
