// What the kernel has drawn over the scene at a fixed size: handles, lines, labels, a hint and a question.
// overlay.py describes them.
const svg = document.querySelector(".guides");
const hint = document.querySelector(".hint");
const question = document.querySelector(".question");
const answer = question.querySelector("input");
const SIGNS = {
  turn: "M-3.5 2a4 4 0 1 1 7 0m-2.5-1l2.5 1l1.5-2.5",
  height: "M0-5v10m-3-7l3-3l3 3m-6 4l3 3l3-3",
};
// Pixels from a point down to its text.
const LABEL_DROP = -12;
const CAPTION_DROP = 40;

function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function addHandle({ name, look }, [x, y]) {
  const group = add(svg, "g", { class: `handle ${look}`, "data-handle": name, transform: `translate(${x},${y})` });
  if (look === "corner") add(group, "rect", { x: -5, y: -5, width: 10, height: 10 });
  else add(group, "circle", { r: look in SIGNS ? 9 : 4.5 });
  if (look in SIGNS) add(group, "path", { d: SIGNS[look] });
}

export class Guides {
  // Null in a view that cannot be edited.
  given = null;
  targets = [];

  constructor(onAnswer) {
    question.onsubmit = event => {
      event.preventDefault();
      onAnswer(answer.value);
    };
  }

  set(given) {
    const isNewQuestion = given.question && given.question !== this.given?.question;
    this.given = given;
    hint.textContent = given.hint;
    hint.hidden = !given.hint;
    question.hidden = !given.question;
    if (!isNewQuestion) return;
    question.querySelector("span").textContent = given.question;
    answer.value = "";
    answer.focus();
  }

  // From above, a height cannot be dragged.
  handles(camera) {
    return this.given?.handles.filter(handle => !(camera.top && handle.look === "height")) ?? [];
  }

  paint(camera) {
    if (!this.given) return;
    const screen = camera.projection;
    const at = point => screen.toScreen(point).map(value => value.toFixed(1));
    svg.replaceChildren();
    for (const line of this.given.lines) {
      for (const look of ["halo", "line"]) add(svg, "polyline", { class: look, points: line.map(at).join(" ") });
    }
    for (const [cx, cy] of this.given.dots.map(at)) add(svg, "circle", { class: "dot", cx, cy, r: 4.5 });
    for (const handle of this.handles(camera)) addHandle(handle, at(handle.at));
    for (const [texts, dy] of [[this.given.labels, LABEL_DROP], [this.given.captions, CAPTION_DROP]]) {
      for (const [point, text] of texts) {
        const [x, y] = at(point);
        add(svg, "text", { x, y, dy }, text);
      }
    }
  }
}
