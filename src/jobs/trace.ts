import { layersAround } from '../dispatch/pipeline/compile.ts';
import type { Route } from '../dispatch/table/route.ts';
import { traitsOf } from '../dispatch/table/traits.ts';

/** If `tracing()` covers a job, the function that gives the active trace as headers, such as `traceparent`. */
export function traceReaderOf(route: Route): () => Record<string, string> | undefined {
  const tracing = layersAround(route)
    .map(({ source }) => traitsOf(source))
    .find((traits) => traits.traceHeaders);
  return () => {
    const headers = tracing?.traceHeaders?.();
    return headers && Object.keys(headers).length > 0 ? headers : undefined;
  };
}
