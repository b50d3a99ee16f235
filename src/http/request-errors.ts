import { fault } from '../core/errors.ts';
import { describeSize } from '../core/limits.ts';

export const clientDisconnected = (): Error =>
  fault('CALLER_LEFT', 'The client disconnected before its request was complete');

export const requestTimedOut = (idleTimeout: number): Error =>
  fault('REQUEST_TIMEOUT', `No data arrived for ${idleTimeout} ms (the idleTimeout setting)`, {
    headers: { connection: 'close' },
  });

export const bodyTooLarge = (limit: number): Error =>
  fault('BODY_TOO_LARGE', `The body is larger than ${describeSize(limit)} (the bodyLimit setting)`);

export const uploadTooLarge = (limit: number): Error =>
  fault('UPLOAD_TOO_LARGE', `The upload is larger than ${describeSize(limit)} (the uploadLimit setting)`);

export const bodyWasRead = (): Error =>
  fault(
    'BODY_UNAVAILABLE',
    'The body was read before the request reached the app. Mount the app ahead of any body parser, such as express.json()',
  );
