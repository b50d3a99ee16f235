import { AsyncLocalStorage } from 'node:async_hooks';
import { fault, messageOf } from '../../core/errors.ts';
import type { Engine } from './engine.ts';

const starts = new WeakMap<Engine, { done: Promise<void>; inside: AsyncLocalStorage<boolean> }>();

/**
 * Runs the `onStart` functions once. Servers and workers await this before handling anything. It returns no promise
 * after they have run, or for a call made from inside one of them.
 */
export function runStartHooks(engine: Engine): Promise<void> | undefined {
  if (engine.startHooks.length === 0) return undefined;
  let running = starts.get(engine);
  if (running?.inside.getStore()) return undefined;
  if (!running) {
    const inside = new AsyncLocalStorage<boolean>();
    // Left enabled, the storage would slow every promise of the process.
    running = { inside, done: inside.run(true, runHooks, engine).finally(() => inside.disable()) };
    starts.set(engine, running);
  }
  return running.done;
}

async function runHooks(engine: Engine): Promise<void> {
  const { startHooks, app } = engine;
  // Lets `runStartHooks` record this run before a hook can make a call.
  await undefined;
  try {
    for (const hook of startHooks) await hook.call(app, app);
  } catch (cause) {
    throw fault('START_FAILED', `onStart failed: ${messageOf(cause)}`, { cause });
  }
  startHooks.length = 0;
  starts.delete(engine);
}
