import { dispose } from '../../core/components.ts';
import { fault } from '../../core/errors.ts';
import { callOf } from './call.ts';

type Getter = (context: object) => unknown;

/** A service that is built on every read. */
export function injectedService(name: string, build: unknown): Getter {
  if (typeof build !== 'function') {
    throw fault('BAD_DECLARATION', `The service "${name}" needs a function that builds it`);
  }
  return (context) => {
    const building = callOf(context).memoize(injectedService, () => new Set<string>());
    if (building.has(name)) {
      throw fault('MODULE_CYCLE', `These services need each other: ${[...building, name].join(' → ')}`);
    }
    building.add(name);
    try {
      return build.call(context, context);
    } finally {
      building.delete(name);
    }
  };
}

/** A service that is built once per call, and closed after it. */
export function scopedService(name: string, build: unknown): Getter {
  const make = injectedService(name, build);
  return (context) => {
    const call = callOf(context);
    return call.memoize(make, () => {
      const shared = call.parent?.memoized(make);
      if (shared !== undefined) return shared;
      const service = make(context);
      call.defer(() => dispose(service));
      return service;
    });
  };
}
