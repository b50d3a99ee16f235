import { lazy } from '../core/lazy.ts';

const croner = lazy<typeof import('croner')>('croner');

/** The first time of a schedule after `after`. Both queues use it, so they agree at clock changes too. */
export function nextRun(schedule: string, timezone: string | undefined, after = Date.now()): number | undefined {
  return new (croner().Cron)(schedule, { timezone }).nextRun(new Date(after))?.getTime();
}
