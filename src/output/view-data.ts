export type ViewData = Record<string, unknown>;

/**
 * Copies view data, so that one call's additions do not leak into the next. An instance's getters and methods stay
 * bound to it, because they may read private fields.
 */
export function viewData(data: unknown): ViewData {
  if (Array.isArray(data) || data instanceof Set) return Object.assign([...data], Array.isArray(data) && data) as never;
  if (data instanceof Map) return Object.fromEntries(data);
  const copy: ViewData = { ...(data as object) };
  let prototype = data && typeof data === 'object' ? Object.getPrototypeOf(data) : null;
  for (; prototype && Object.getPrototypeOf(prototype); prototype = Object.getPrototypeOf(prototype)) {
    for (const key of Object.getOwnPropertyNames(prototype)) {
      if (key === 'constructor' || Object.hasOwn(copy, key)) continue;
      Object.defineProperty(copy, key, inherited(data as ViewData, key));
    }
  }
  return copy;
}

function inherited(instance: ViewData, key: string): PropertyDescriptor {
  return {
    configurable: true,
    enumerable: true,
    get() {
      const value = instance[key];
      return typeof value === 'function' ? value.bind(instance) : value;
    },
    set(value) {
      Object.defineProperty(this, key, { value, writable: true });
    },
  };
}
