/** On a function from `handler()`: its description and schemas. */
export const DEFINITION: unique symbol = Symbol.for('amphi.definition');

/** On a handler that the toolkit made: the app's own function inside it, which shows whether it is a generator. */
export const WRAPPED: unique symbol = Symbol.for('amphi.wrapped');

/** The internals behind the three facades. Symbols keep them clear of the names that an app may choose. */
export const CALL: unique symbol = Symbol.for('amphi.call');
export const SCOPE: unique symbol = Symbol.for('amphi.scope');
export const ENGINE: unique symbol = Symbol.for('amphi.engine');
