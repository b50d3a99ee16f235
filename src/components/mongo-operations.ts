type Method = (this: object, ...args: unknown[]) => unknown;

/** Methods that give another object to run operations on: a collection, a cursor or a bulk write. */
const OPENERS = /^(collection|find|aggregate|clone|list[A-Z]\w+|initialize\w+BulkOp)$/;
/** A cursor's reads. On a tailable cursor they wait for ever, so closing does not wait for them. */
const READS = /^(next|tryNext|hasNext|forEach)$/;

/**
 * Gives a function that makes one of the driver's objects report to us: its operations are in `unfinished` while they
 * run, and their errors go through `explain`. The object stays an instance of the driver's class.
 */
export function watchOperations(unfinished: Set<Promise<unknown>>, explain: (error: unknown) => unknown) {
  const prototypes = new Map<object, object>();

  function watch<Subject extends object>(subject: Subject): Subject {
    const original: object = Object.getPrototypeOf(subject);
    if (!prototypes.has(original)) prototypes.set(original, watchingPrototype(original));
    return Object.setPrototypeOf(subject, prototypes.get(original) as object);
  }

  function watchingPrototype(original: object): object {
    const prototype: Record<string, Method> = Object.create(original);
    const isCursor = 'tryNext' in original;
    for (const [name, method] of methodsOf(original)) {
      // A cursor's other asynchronous methods are the steps of its reads.
      const isOperation = isCursor ? READS.test(name) || name === 'toArray' : isAsync(method);
      if (isOperation) prototype[name] = operation(method, !READS.test(name));
      else if (OPENERS.test(name)) prototype[name] = opener(method);
    }
    if (isCursor) prototype.cleanup = cursorCleanup(Reflect.get(original, 'cleanup'));
    return prototype;
  }

  /** A failed cursor would wait for the server a second time, to ask it for what it does by itself in ten minutes. */
  function cursorCleanup(cleanup: Method): Method {
    return function (timeout, error) {
      if (error && explain(error) !== error) Reflect.set(this, 'isKilled', true);
      return cleanup.call(this, timeout, error);
    };
  }

  function operation(method: Method, awaitedAtClose: boolean): Method {
    return async function (...args) {
      const running = method.apply(this, args) as Promise<unknown>;
      if (awaitedAtClose) unfinished.add(running);
      try {
        return await running;
      } catch (error) {
        throw explain(error);
      } finally {
        unfinished.delete(running);
      }
    };
  }

  function opener(method: Method): Method {
    return function (...args) {
      return watch(method.apply(this, args) as object);
    };
  }

  return watch;
}

function isAsync(method: Method): boolean {
  return method.constructor.name === 'AsyncFunction';
}

/** The methods of a class, inherited ones included. */
function methodsOf(prototype: object): Map<string, Method> {
  if (prototype === Object.prototype) return new Map();
  const methods = methodsOf(Object.getPrototypeOf(prototype));
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (typeof value === 'function') methods.set(name, value);
  }
  return methods;
}
