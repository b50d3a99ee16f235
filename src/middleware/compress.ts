import { lazy } from '../core/lazy.ts';
import type { Middleware } from '../dispatch/api/route-types.ts';
import { checkMiddlewareOptions, checkWholeNumber } from './options.ts';

const compressing = lazy<typeof import('./compressing.ts')>('./compressing.ts');

export interface CompressOptions {
  /** A body of fewer bytes is sent as it is; 1024 by default. A stream of unknown length is always compressed. */
  threshold?: number;
}

/** Compresses text responses with brotli or gzip, as the client's Accept-Encoding allows. */
export function compress(options: CompressOptions = {}): Middleware {
  checkMiddlewareOptions('compress()', options, ['threshold']);
  const { threshold = 1024 } = options;
  checkWholeNumber('compress()', 'threshold', threshold, 0);
  return (c, next) => {
    if (c.surface === 'http')
      c.res.transform = (head) => compressing().chooseCompressor(c.req.headers, head, threshold);
    return next();
  };
}
