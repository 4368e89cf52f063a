// Finds an address at which this browser reaches the kernel's view server.
const CONNECTING_MS = 15_000;
// What server.py greets with.
const GREETING = "255,0,254";
// By the server's secret, its address or null. All views of a page share it.
const addresses = (window.roomgeoAddresses ??= new Map());

const jupyterSettings = () => document.getElementById("jupyter-config-data")?.textContent;

// Through Jupyter's proxy, or at the server's own port if the kernel may be on this computer.
function candidates(model) {
  const port = model.get("port");
  const bases = [];
  if (jupyterSettings()) bases.push(new URL(`${JSON.parse(jupyterSettings()).baseUrl}proxy/${port}`, location.href).href);
  const isLoopback = ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname);
  if (isLoopback || !location.protocol.startsWith("http")) bases.push(`http://127.0.0.1:${port}`);
  return bases.map(base => `${base}/${model.get("secret")}`);
}

function greets(address) {
  return new Promise(resolve => {
    const socket = new WebSocket(`${address.replace(/^http/, "ws")}/hello`);
    const end = answer => {
      socket.close();
      resolve(answer);
    };
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => end(data instanceof ArrayBuffer && new Uint8Array(data).join() === GREETING);
    socket.onclose = () => end(false);
    setTimeout(end, CONNECTING_MS, false);
  }).catch(() => false); // a page's policy may forbid the socket outright
}

async function firstThatGreets(model) {
  for (const address of candidates(model)) {
    if (await greets(address)) return address;
  }
  return null;
}

// A kernel that is hard at work may be slow to greet. So after a failure, wait until it is free, and try once more.
async function search(model, signal) {
  const address = await firstThatGreets(model);
  if (address) return address;
  await askKernel(model, {}, signal);
  return firstThatGreets(model);
}

// The address, or null if the kernel is there and its server is out of reach.
async function findAddress(model, signal) {
  const secret = model.get("secret");
  if (addresses.has(secret)) return addresses.get(secret);
  const address = await search(model, signal);
  addresses.set(secret, address);
  return address;
}
