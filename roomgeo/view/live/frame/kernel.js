// Questions to the kernel over the widget's own channel, which works wherever widgets do. widget.py answers them.

// The bytes of the answer. A busy kernel answers when it has finished, and one that has gone never does.
function askKernel(model, question, signal) {
  const id = Math.random();
  return new Promise((resolve, reject) => {
    const heard = (message, buffers) => {
      if (message.answers !== id) return;
      model.off("msg:custom", heard);
      if (message.error) reject(new Error(message.error));
      else resolve(buffers[0]);
    };
    model.on("msg:custom", heard);
    signal.addEventListener("abort", () => model.off("msg:custom", heard));
    try {
      model.send({ id, ...question });
    } catch {
      model.off("msg:custom", heard); // Jupyter already knows that the kernel has gone
    }
  });
}

// Asks for the scene now, whenever it changes, and when the function that is returned is called. One request is out at
// a time. `wanted` is told whether the room is to be fitted again, and `show` is given the answer's bytes.
function followKernel(box, wanted, show) {
  let isWaiting = false;
  let isStale = false;
  let refit = false;
  async function ask() {
    isStale = isWaiting;
    if (isWaiting) return;
    isWaiting = true;
    const question = wanted(refit);
    refit = false;
    await askKernel(box.model, question, box.signal).then(show, error => box.explain(`The view has a fault. ${error.message}`));
    isWaiting = false;
    if (isStale) ask();
  }
  box.listen("msg:custom", message => {
    if (!message.changed) return;
    refit ||= message.refit;
    ask();
  });
  ask();
  return ask;
}
