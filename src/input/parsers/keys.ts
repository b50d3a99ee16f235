/** Whether assigning or merging `key`, found under `parentKey`, would write to a prototype. Such keys are dropped. */
export function reachesPrototype(key: string, parentKey?: string): boolean {
  return key === '__proto__' || (key === 'prototype' && parentKey === 'constructor');
}
