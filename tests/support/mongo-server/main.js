// A stand-in for mongod, for tests alone: it speaks enough of the wire protocol for the real driver to run against it.
import net from 'node:net';
import { runCommand } from './commands.js';
import { decodeRequest, encodeReply, messagesOf } from './wire.js';

async function converse(socket) {
  for await (const message of messagesOf(socket)) {
    const request = decodeRequest(message);
    const reply = await runCommand(request.command);
    if (request.wantsReply) socket.write(encodeReply(request, reply));
  }
}

net
  .createServer({ noDelay: true }, (socket) => converse(socket).catch(() => socket.destroy()))
  .listen(Number(process.argv[2]), '127.0.0.1', () => console.log('Waiting for connections'));
