// The names that an app's modules go by. Any is accepted until the command `types` has listed the real ones.
import type { Registered } from '../core/registry.ts';
import type { ValidationFailure } from '../input/failure.ts';

type Untyped = Record<string, (...args: unknown[]) => unknown>;
type None = Record<never, never>;

type Handlers = Registered<'handlers', Untyped>;
type Returned<Fn> = Fn extends (...args: never[]) => infer Value ? Value : unknown;

export type HandlerName = (keyof Handlers & string) | `@${string}`;

/** What `c.pass` gives for a handler's name. */
export type HandlerResult<Name> = Name extends keyof Handlers ? Returned<Handlers[Name]> : unknown;

export type Helpers = Registered<'helpers', Untyped>;

/** The data that each event carries. */
export type EventMap = Registered<'events', Record<string, unknown> & { 'validation:failed': ValidationFailure }>;

export type EventName = keyof EventMap & string;

/** Components, services and declared helpers: what the app adds to itself and to the context. */
export type AppMembers = Registered<'members', None>;

type ParamHandlers = Registered<'params', None>;

/** What a param that has a handler reads as. */
export type HandledParams = {
  [Name in keyof ParamHandlers]: Returned<ParamHandlers[Name]>;
};

/** A pattern's params as the handler sees them. */
export type Handled<Found> = {
  [Name in keyof Found]: Name extends keyof HandledParams ? HandledParams[Name] : Found[Name];
} & unknown;

/** The params of a handler that is written apart from its route. */
export type AnyParams = Record<string, unknown>;
