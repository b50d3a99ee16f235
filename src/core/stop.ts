/** Returned by a listener to end the round, or by a signal handler to let the program carry on. */
export const STOP: unique symbol = Symbol.for('amphi.stop');

/** Thrown to unwind a call whose answer is already recorded. It is never reported. */
export const HALT: unique symbol = Symbol.for('amphi.halt');
