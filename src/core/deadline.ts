/** Waits for `work` with a timeout. Returns false if it timed out. */
export async function within(milliseconds: number, work: unknown): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, timerDelay(milliseconds), false);
  });
  try {
    return await Promise.race([Promise.resolve(work).then(() => true), late]);
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Clamps a delay for setTimeout. Node fires a timer immediately if its delay does not fit in 31 bits, such as Infinity.
 */
export function timerDelay(milliseconds: number): number {
  return Math.min(Math.max(milliseconds, 0), 2 ** 31 - 1);
}
