type Method = (this: object, ...args: unknown[]) => unknown;

/** One call of a method of the driver that talks to the server. */
export interface Operation {
  run(): Promise<unknown>;
  /** Whether it has to reach the primary, as opposed to any server. */
  needsPrimary: boolean;
  /** A cursor's or a change stream's read may wait for ever. */
  isRead: boolean;
  /** Change streams and transactions have the driver's own retry logic, and must not be abandoned while running. */
  recoversItself: boolean;
  /** Frees its resources when it is abandoned. */
  release(): void;
}

export interface OperationRunner {
  perform(operation: Operation): Promise<unknown>;
  /** Called before a change stream is created, because adding a listener starts it without another intercepted call. */
  beforeWatch(): void;
}

/** Methods that give another object to run operations on. */
const OPENERS =
  /^(db|admin|collection|startSession|watch|find|aggregate|runCursorCommand|clone|list[A-Z]\w+|initialize\w+BulkOp)$/;
const READS = /^(next|tryNext|hasNext)$/;
const WRITES = /^(insert|update|replace|delete|findOneAnd|bulkWrite|execute|create|drop|rename|remove)/;

/**
 * Returns a function that gives a driver object a subclass whose public operations go through the runner. The objects
 * that it creates (database, collection, cursor) are intercepted in the same way.
 */
export function interceptOperations(runner: OperationRunner) {
  const prototypes = new Map<object, object>();

  function intercept<Subject extends object>(subject: Subject): Subject {
    const original: object = Object.getPrototypeOf(subject);
    if (!prototypes.has(original)) prototypes.set(original, subclassOf(original));
    return Object.setPrototypeOf(subject, prototypes.get(original) as object);
  }

  function subclassOf(original: object): object {
    const prototype: Record<string, Method> = Object.create(original);
    for (const [name, method] of prototypeMethods(original)) {
      if (isOperation(original, name, method)) prototype[name] = operation(original, name, method);
      else if (OPENERS.test(name) && !isAsync(method)) prototype[name] = opener(name, method);
    }
    return prototype;
  }

  function operation(original: object, name: string, method: Method): Method {
    const isRead = READS.test(name);
    const isWrite = WRITES.test(name);
    const recoversItself = 'resumeToken' in original || name === 'withTransaction';
    return function (this: { bufferedCount?(): number; close?(): Promise<void> }, ...args) {
      if (isRead && !recoversItself && this.bufferedCount?.()) return method.apply(this, args);
      return runner.perform({
        run: async () => method.apply(this, args),
        needsPrimary: isWrite || readsFromPrimary(this, args.at(-1)),
        isRead,
        recoversItself,
        // Close the cursor, as after any failed read. Left open, it would skip the document in the late response.
        release: () => void ('tryNext' in this && this.close?.().catch(() => {})),
      });
    };
  }

  function opener(name: string, method: Method): Method {
    return function (...args) {
      if (name === 'watch') runner.beforeWatch();
      return intercept(method.apply(this, args) as object);
    };
  }

  return intercept;
}

function isOperation(original: object, name: string, method: Method): boolean {
  // A cursor's iterator, stream and forEach all read through `next`.
  if ('tryNext' in original) return READS.test(name) || name === 'toArray' || name === 'explain' || name === 'count';
  // The driver calls a session's other methods itself, and needs their errors as they are.
  if ('withTransaction' in original) return name === 'withTransaction';
  return 'startSession' in original ? name === 'bulkWrite' : isAsync(method);
}

function readsFromPrimary(subject: object, options: unknown): boolean {
  type Preferring = { readPreference?: string | { mode?: string } } | null | undefined;
  const preference = (options as Preferring)?.readPreference ?? (subject as Preferring)?.readPreference;
  return ((typeof preference === 'object' ? preference.mode : preference) ?? 'primary') === 'primary';
}

function isAsync(method: Method): boolean {
  return method.constructor.name === 'AsyncFunction';
}

/** The methods of a class, inherited ones included. */
function prototypeMethods(prototype: object): Map<string, Method> {
  if (prototype === Object.prototype) return new Map();
  const methods = prototypeMethods(Object.getPrototypeOf(prototype));
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (typeof value === 'function') methods.set(name, value);
  }
  return methods;
}
