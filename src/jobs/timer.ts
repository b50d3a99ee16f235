import { timerDelay } from '../core/deadline.ts';

/** A timer that looks at the clock this often follows it when it is set, or the machine has slept. */
const MAX_SLEEP = 30_000;

/** Calls `fn` once the clock has reached `time`, however far off that is. The result cancels it. */
export function runAt(time: number, fn: () => void): () => void {
  let timer: NodeJS.Timeout;
  const wait = (): void => {
    timer = setTimeout(() => (Date.now() < time ? wait() : fn()), Math.min(timerDelay(time - Date.now()), MAX_SLEEP));
  };
  wait();
  return () => clearTimeout(timer);
}
