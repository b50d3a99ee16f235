import type { Call } from '../dispatch/call.ts';
import type { Params } from '../dispatch/route.ts';
import { listen } from '../http/server.ts';

export async function serve({ engine }: Call, params: Params): Promise<void> {
  const { url } = await listen(engine, { port: params.n as number | undefined, host: params.h as string | undefined });
  engine.writeLog(`Listening on ${url}\n`);
}
