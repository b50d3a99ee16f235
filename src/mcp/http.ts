// The handler of `app.mcp(path)`.
import { ignore } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import { type Call, callOf } from '../dispatch/call/call.ts';
import { assertSameSite } from './cross-site.ts';
import { sdk } from './sdk.ts';
import { ToolService } from './server.ts';

export async function handleMcp(context: object): Promise<Response> {
  const call = callOf(context);
  assertSameSite(call);
  if (call.method !== 'POST')
    throw fault('METHOD_NOT_ALLOWED', 'This MCP endpoint is stateless, and takes only POST', {
      headers: { allow: 'POST' },
    });
  await call.receive();
  const parsedBody = parsedMessage(call);
  const tools = new ToolService(call.engine, { request: call });
  const handler = sdk().createMcpHandler(tools.createServer, {
    // The app's `bodyLimit` has been applied.
    maxRequestBodySize: Number.MAX_SAFE_INTEGER,
    // These errors have already been sent to the client, and are mostly its own.
    onerror: (err) => call.log.debug({ err }, 'An MCP request was refused'),
  });
  call.signal.addEventListener('abort', () => tools.abort());
  call.defer(async () => {
    await handler.close();
    // A tool may still be using the request's services.
    await tools.settled();
  });
  return withFirstEvent(await handler.fetch(call.req.web(), { parsedBody }));
}

/** Parsed within the app's limits. What is not JSON is left for the SDK to refuse in the protocol's own way. */
function parsedMessage(call: Call): unknown {
  if (!call.isBodyAvailable || call.req.contentType !== 'application/json') return undefined;
  try {
    return call.readBody().value;
  } catch (error) {
    if ((error as { code?: string }).code === 'BAD_JSON') return undefined;
    throw error;
  }
}

/**
 * For the 2025 protocol the SDK gives an event stream before the tool has run. Waiting for its first event keeps the
 * tool inside the endpoint's middleware, so that a session is saved after it, and a timer measures it.
 */
async function withFirstEvent(response: Response): Promise<Response> {
  if (!response.body || !response.headers.get('content-type')?.startsWith('text/event-stream')) return response;
  const [peeked, body] = response.body.tee();
  const reader = peeked.getReader();
  await reader.read();
  // Not awaited: cancelling one branch waits for the other.
  reader.cancel().catch(ignore);
  return new Response(body, { status: response.status, headers: response.headers });
}
