// The names of an app's modules. Any name is accepted until the command `types` has been run.
import type { Registered } from '../../core/registry.ts';
import type { ValidationFailure } from '../../input/fancy/failure.ts';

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

/** A param handler that sends a response returns the context, but the call then stops, so that type is excluded. */
type Unsent<Value> = Exclude<Value, { surface: string; send: unknown }>;

export type ParamValue<Result> = Result extends Promise<infer Value> ? Promise<Unsent<Value>> : Unsent<Result>;

/** The types of params that have a param handler. */
export type HandledParams = {
  [Name in keyof ParamHandlers]: ParamValue<Returned<ParamHandlers[Name]>>;
};

/** A pattern's params as the handler sees them. `Own` is the params that a chain of declarations has handlers for. */
export type Handled<Found, Own = unknown> = {
  [Name in keyof Found]: Name extends keyof Own
    ? Own[Name]
    : Name extends keyof HandledParams
      ? HandledParams[Name]
      : Found[Name];
} & unknown;

/**
 * `HandledParams` as index signatures, each for a pattern that in practice only its own name fits. Properties would be
 * required, and then the context of a route that lacks one could not be passed as a `Context`.
 */
type HandledIfPresent = {
  [Name in keyof HandledParams & string as `${Name}${string}` & `${string}${Name}`]: HandledParams[Name];
};

/**
 * The type of `c.params`. Where any name is allowed, as in a plain `Context`, params that have handlers are still
 * typed.
 */
export type ParamsOf<Found> = [keyof ParamHandlers] extends [never]
  ? Found
  : Found extends unknown
    ? Found & ([keyof Found & '~any'] extends [never] ? unknown : HandledIfPresent)
    : never;

/** What `c.state` holds. An app may declare its keys. */
export type State = Registered<'state', unknown> & Record<string, unknown>;

/** The params of a handler that is declared separately from its route. */
export type AnyParams = Record<string, unknown>;

/** The type of a member that was added after the first release, unless the app has its own of that name. */
export type UnlessOwn<Name, Added> = Name extends keyof AppMembers ? AppMembers[Name] : Added;
