import { deserialize, serialize } from 'bson';

const OP_REPLY = 1;
const OP_QUERY = 2004;
const OP_MSG = 2013;
const HEADER = 16;
const MORE_TO_COME = 2;

/** Cuts a connection's bytes into messages, each of which starts with its length. */
export async function* messagesOf(socket) {
  let bytes = Buffer.alloc(0);
  for await (const chunk of socket) {
    bytes = Buffer.concat([bytes, chunk]);
    while (bytes.length >= 4 && bytes.length >= bytes.readInt32LE(0)) {
      const length = bytes.readInt32LE(0);
      yield bytes.subarray(0, length);
      bytes = bytes.subarray(length);
    }
  }
}

/** The driver's first hello is an OP_QUERY; everything after it is an OP_MSG. */
export function decodeRequest(message) {
  const id = message.readInt32LE(4);
  if (message.readInt32LE(12) === OP_QUERY) {
    const afterNamespace = message.indexOf(0, HEADER + 4) + 1;
    return { id, legacy: true, wantsReply: true, command: documentAt(message, afterNamespace + 8) };
  }
  const command = {};
  const sequences = {};
  for (let offset = HEADER + 4; offset < message.length; ) {
    const isSequence = message[offset++] === 1;
    const end = offset + message.readInt32LE(offset);
    if (isSequence) Object.assign(sequences, sequenceIn(message.subarray(offset + 4, end)));
    else Object.assign(command, documentAt(message, offset));
    offset = end;
  }
  return { id, wantsReply: !(message.readInt32LE(HEADER) & MORE_TO_COME), command: { ...command, ...sequences } };
}

export function encodeReply({ id, legacy }, reply) {
  const body = serialize(reply);
  const head = Buffer.alloc(HEADER + (legacy ? 20 : 5));
  head.writeInt32LE(head.length + body.length, 0);
  head.writeInt32LE(id, 8);
  head.writeInt32LE(legacy ? OP_REPLY : OP_MSG, 12);
  if (legacy) head.writeInt32LE(1, HEADER + 16);
  return Buffer.concat([head, body]);
}

function sequenceIn(section) {
  const nameEnd = section.indexOf(0);
  const documents = [];
  for (let offset = nameEnd + 1; offset < section.length; offset += section.readInt32LE(offset)) {
    documents.push(documentAt(section, offset));
  }
  return { [section.toString('utf8', 0, nameEnd)]: documents };
}

function documentAt(bytes, offset) {
  return deserialize(bytes.subarray(offset, offset + bytes.readInt32LE(offset)), { bsonRegExp: true });
}
