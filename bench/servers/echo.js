// A WebSocket that sends each message back, through amphi or plain ws.
if (process.argv[2] === 'amphi') {
  const { App } = await import('amphi');
  const app = new App().ws('/', async function* (c) {
    for await (const line of c.stdin.lines()) yield line;
  });
  console.log((await app.listen({ port: 0 })).url);
} else {
  const { WebSocketServer } = await import('ws');
  const server = new WebSocketServer({ port: 0, host: '127.0.0.1' }, () =>
    console.log(`http://127.0.0.1:${server.address().port}`),
  );
  server.on('connection', (socket) => socket.on('error', () => {}).on('message', (data) => socket.send(String(data))));
}
