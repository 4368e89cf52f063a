// The websocket to the kernel. connection.py is the other end, and describes the messages.
export class Link {
  #socket;
  #chunks = [];
  #asked = new Map();
  #questions = 0;

  // `onNews` is given each message, with `arrays`, a Map from hash to content, if it holds a scene.
  constructor(address, onNews, onClose) {
    this.#socket = new WebSocket(address);
    this.#socket.binaryType = "arraybuffer";
    this.#socket.onclose = onClose;
    this.#socket.onmessage = ({ data }) => {
      if (data instanceof ArrayBuffer) this.#chunks.push(new Uint8Array(data));
      else onNews(this.#read(JSON.parse(data)));
    };
  }

  // The kernel's answer to a question. It is an error if the kernel raised one.
  ask(question) {
    const id = ++this.#questions;
    this.#socket.send(JSON.stringify({ id, ...question }));
    return new Promise((resolve, reject) => this.#asked.set(id, { resolve, reject }));
  }

  #read(message) {
    for (const { id, value, error } of message.answers ?? []) {
      const { resolve, reject } = this.#asked.get(id);
      this.#asked.delete(id);
      if (error) reject(new Error(error));
      else resolve(value);
    }
    if (message.scene) message.scene.arrays = this.#takeArrays(message.scene.sizes);
    return message;
  }

  // The chunks that have come hold the arrays end to end.
  #takeArrays(sizes) {
    const joined = new Uint8Array(this.#chunks.reduce((total, chunk) => total + chunk.length, 0));
    let start = 0;
    for (const chunk of this.#chunks.splice(0)) {
      joined.set(chunk, start);
      start += chunk.length;
    }
    const arrays = new Map();
    start = 0;
    for (const [hash, size] of sizes) {
      arrays.set(hash, joined.buffer.slice(start, start + size));
      start += size;
    }
    return arrays;
  }
}
