import { layersAround } from '../dispatch/pipeline/compile.ts';
import type { JobDefinition } from './definitions.ts';

interface Tracing {
  traceHeaders?(): Record<string, string>;
}

/** The active trace as headers, such as `traceparent`, if `tracing()` covers the job and so will continue it. */
export function activeTrace({ route }: JobDefinition): Record<string, string> | undefined {
  for (const { source } of layersAround(route)) {
    const headers = (source as Tracing).traceHeaders?.();
    if (headers && Object.keys(headers).length > 0) return headers;
  }
  return undefined;
}
