// A JupyterLab extension that needs no build. A notebook that is opened after its kernel has gone shows "Error
// displaying widget: model not found" for each view and slider. Nothing is wrong, so this says what to do instead.
(() => {
  const LAB_SAYS = "Error displaying widget: model not found";
  const WE_SAY = "Run this cell to make it live again.";
  let isDue = false;

  function reword() {
    isDue = false;
    for (const output of document.querySelectorAll(".jp-OutputArea-output.jupyter-widgets")) {
      if (output.firstChild?.nodeValue !== LAB_SAYS) continue;
      output.firstChild.nodeValue = WE_SAY;
      output.style.cssText = "font-style: italic; color: var(--jp-ui-font-color2)";
    }
  }

  const plugin = {
    id: "roomgeo:widgets-without-a-kernel",
    autoStart: true,
    activate() {
      new MutationObserver(() => {
        if (!isDue) requestAnimationFrame(reword);
        isDue = true;
      }).observe(document.body, { childList: true, subtree: true });
    },
  };

  // The container of modules that JupyterLab expects of a prebuilt extension.
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB.roomgeo = { init() {}, get: async () => () => ({ __esModule: true, default: plugin }) };
})();
