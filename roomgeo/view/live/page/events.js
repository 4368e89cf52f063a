// Sends the kernel what the user did, one event at a time. Of the moves that wait only the last is sent, so a drag
// never runs ahead of its shadows.
export class Events {
  isSending = false;
  #link;
  #onOutcome;
  #waiting = [];

  // `onOutcome` is given the kernel's error, or null and the event if there was none.
  constructor(link, onOutcome) {
    this.#link = link;
    this.#onOutcome = onOutcome;
  }

  async send(event) {
    const isMove = event.kind === "hover" || event.kind === "drag";
    if (isMove && this.#waiting.at(-1)?.kind === event.kind) this.#waiting.pop();
    this.#waiting.push(event);
    if (this.isSending) return;
    this.isSending = true;
    while (this.#waiting.length) {
      const next = this.#waiting.shift();
      await this.#link.ask({ event: next }).then(() => this.#onOutcome(null, next), this.#onOutcome);
    }
    this.isSending = false;
  }
}
