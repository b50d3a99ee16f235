// Keeps the list of users up to date. The page works without it.
let loading = false;
let stale = false;

/** One request at a time, however many changes arrive meanwhile. */
async function refresh() {
  stale = true;
  if (loading) return;
  loading = true;
  while (stale) {
    stale = false;
    await load().catch(console.warn);
  }
  loading = false;
}

async function load() {
  const response = await fetch(`/directory/list${location.search}`);
  if (!response.ok) return;
  const fresh = new DOMParser().parseFromString(await response.text(), 'text/html');
  for (const id of ['total', 'users']) {
    const [shown, latest] = [document.getElementById(id), fresh.getElementById(id)];
    if (!shown.isEqualNode(latest)) shown.replaceWith(latest);
  }
}

function connect(delay = 500) {
  const socket = new WebSocket(`${location.origin.replace('http', 'ws')}/directory/live`);
  socket.onmessage = refresh;
  socket.onopen = () => {
    delay = 500;
    // Changes made while there was no connection were missed.
    refresh();
  };
  socket.onclose = () => setTimeout(connect, delay, Math.min(delay * 2, 10_000));
}

connect();
