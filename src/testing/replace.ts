import { appMembers } from '../builtins/inventory.ts';
import { fault } from '../core/errors.ts';
import { didYouMean } from '../core/suggest.ts';
import type { Engine } from '../dispatch/engine/engine.ts';

/** Replaces a component or a service with a mock, and returns the function that restores it. */
export function replaceMember(engine: Engine, name: string, mock: unknown): () => void {
  const { components, services } = appMembers(engine);
  if (components.includes(name)) return replaceComponent(engine.components.replacements, name, mock);
  if (services.includes(name)) return replaceGetter(engine.Context.prototype, name, mock);
  const advice = didYouMean(name, [...components, ...services]) || '. Register it first.';
  throw fault('BAD_ARGUMENT', `The app has no component or service "${name}" to replace${advice}`);
}

function replaceComponent(replacements: Map<string, unknown>, name: string, mock: unknown): () => void {
  const [had, earlier] = [replacements.has(name), replacements.get(name)];
  replacements.set(name, mock);
  return () => (had ? replacements.set(name, earlier) : replacements.delete(name));
}

function replaceGetter(prototype: object, name: string, mock: unknown): () => void {
  const earlier = Object.getOwnPropertyDescriptor(prototype, name) as PropertyDescriptor;
  Object.defineProperty(prototype, name, { get: () => mock });
  return () => Object.defineProperty(prototype, name, earlier);
}
