// The line to the bridge: what it has told us, and our requests.

const LOST_AFTER = 4000;

export const state = { me: null, signs: [], states: {}, status: null };
let socket = null;
let wish = {};
let heardAt = 0;

export async function request(method, path, body) {
  try {
    const headers = { "Content-Type": "application/json", "X-Console": "1" };
    const response = await fetch(`api/${path}`, { method, headers, body: JSON.stringify(body) });
    return { code: response.status, ...(await response.json()) };
  } catch {
    return { code: 0, error: "the bridge does not answer" };
  }
}

export function watch(pictures = [], sign = null, bus = null) {
  wish = { pictures, sign, bus };
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(wish));
}

export function connect(onUpdate, onLost) {
  const open = () => {
    heardAt = performance.now();
    socket = new WebSocket(new URL("api/live", location.href).href.replace(/^http/, "ws"));
    socket.onopen = () => socket.send(JSON.stringify(wish));
    socket.onmessage = ({ data }) => {
      const update = JSON.parse(data);
      heardAt = performance.now();
      if (update.signs) Object.assign(state, { signs: update.signs.all, states: {} });
      Object.assign(state.states, update.states);
      state.status = update.status ?? state.status;
      onUpdate(update);
    };
  };
  open();
  // A connection can die without closing, and an old picture must not pass for a live one.
  setInterval(() => {
    if (socket.readyState === WebSocket.CLOSED || performance.now() - heardAt > LOST_AFTER) {
      socket.onmessage = null;
      socket.close();
      onLost();
      open();
    }
  }, 1000);
}
