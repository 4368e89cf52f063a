// A browser allows about 16 WebGL contexts, and then takes the oldest away. So only some views are awake, those that
// were last on the screen, and the others are pictures.
const MOST_AWAKE = 8;
// A view that is only scrolled past stays asleep.
const LINGER_MS = 150;
// The views that are awake, the longest unseen first. All views of a page share it.
const awake = (window.roomgeoAwake ??= new Set());

// Calls the view's `wake` when its box comes onto the screen, and its `sleep` when others need its context.
function wakeWhenSeen(box, view) {
  let timer;
  function rouse() {
    awake.delete(view);
    awake.add(view);
    const unseenFirst = [...awake].filter(other => other !== view).sort((a, b) => a.isSeen - b.isSeen);
    for (const other of unseenFirst.slice(0, Math.max(0, awake.size - MOST_AWAKE))) {
      awake.delete(other);
      other.sleep();
    }
    view.wake();
  }
  const observer = new IntersectionObserver(entries => {
    view.isSeen = entries.at(-1).isIntersecting;
    clearTimeout(timer);
    if (view.isSeen) timer = setTimeout(rouse, LINGER_MS);
  });
  view.isSeen = false;
  observer.observe(box.element);
  box.element.addEventListener("pointerenter", rouse, { signal: box.signal });
  box.signal.addEventListener("abort", () => {
    observer.disconnect();
    clearTimeout(timer);
    awake.delete(view);
  });
}
