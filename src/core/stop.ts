/**
 * Return this from an event listener to skip the remaining listeners, or from a signal handler to keep the program
 * running.
 */
export const STOP: unique symbol = Symbol.for('amphi.stop');

/** Thrown to unwind a call whose response is already set. It is never reported as an error. */
export const HALT: unique symbol = Symbol.for('amphi.halt');
