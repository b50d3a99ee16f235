const steps = [];

/**
 * Runs `step` after every test file, the last one added first. An `afterAll` in a helper would not do: files that
 * share a process import the helper once, so it would run for the first of them only.
 */
export function afterEachFile(step) {
  steps.unshift(step);
}

export async function cleanUp() {
  for (const step of steps) await step();
}
