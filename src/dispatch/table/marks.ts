/** On a middleware: it also runs for a CORS preflight that asks about its route. True if it is a reason to answer one. */
export const PREFLIGHT: unique symbol = Symbol.for('amphi.preflight');

/** On a middleware that keeps its state in this process: its name, for the message that refuses several workers. */
export const MEMORY_STORE: unique symbol = Symbol.for('amphi.memoryStore');

/** On a function from `handler()`: its description and schemas. */
export const DEFINITION: unique symbol = Symbol.for('amphi.definition');

/** On a handler that the toolkit made: the app's own function inside it, which shows whether it is a generator. */
export const WRAPPED: unique symbol = Symbol.for('amphi.wrapped');

/** The internals behind the three facades. Symbols keep them clear of the names that an app may choose. */
export const CALL: unique symbol = Symbol.for('amphi.call');
export const SCOPE: unique symbol = Symbol.for('amphi.scope');
export const ENGINE: unique symbol = Symbol.for('amphi.engine');
