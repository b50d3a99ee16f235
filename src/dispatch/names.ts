// The names that an app's modules go by. Any is accepted until the command `types` has listed the real ones.
import type { Registered } from '../core/registry.ts';

type Untyped = Record<string, (...args: unknown[]) => unknown>;
type None = Record<never, never>;

export type HandlerName = (keyof Registered<'handlers', Untyped> & string) | `@${string}`;

export type Helpers = Registered<'helpers', Untyped>;

/** The data that each event carries. */
export type EventMap = Registered<'events', Record<string, unknown>>;

export type EventName = keyof EventMap & string;

/** Components, services and declared helpers: what the app adds to itself and to the context. */
export type AppMembers = Registered<'members', None>;

type ParamHandlers = Registered<'params', None>;

/** What a param that has a handler reads as. */
export type HandledParams = {
  [Name in keyof ParamHandlers]: ParamHandlers[Name] extends (...args: never[]) => infer Value ? Value : never;
};

/** A pattern's params as the handler sees them. */
export type Handled<Found> = {
  [Name in keyof Found]: Name extends keyof HandledParams ? HandledParams[Name] : Found[Name];
} & unknown;

/** The params of a handler that is written apart from its route. */
export type AnyParams = Record<string, unknown>;
