import { lazy } from '../core/lazy.ts';
import type { Call } from '../dispatch/call/call.ts';
import type { Params } from '../dispatch/table/route.ts';
import { listen } from '../server/listen.ts';

const workers = lazy<typeof import('../workers/index.ts')>('../workers/index.ts');

export async function serve({ engine }: Call, params: Params): Promise<void> {
  const options = { port: params.n as number | undefined, host: params.h as string | undefined, jobs: !params.noJobs };
  const announce = (url: string): void => engine.writeLog(`Listening on ${url}\n`);
  if (params.count === undefined) announce((await listen(engine, options)).url);
  else await workers().serveWithWorkers(engine, params.count as string, options, announce);
}
