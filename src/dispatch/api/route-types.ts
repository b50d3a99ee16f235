// The public types of what is declared on an app, a group or a router.
import type { Fancy } from '../../input/fancy/fancy-type.ts';
import type { CommandParams, PathParams, PathPattern } from '../../routing/param-types.ts';
import type { JobInfo } from '../engine/job-system.ts';
import type { MiddlewareTraits } from '../table/traits.ts';
import type { Context } from './context.ts';
import type { ErrorResponses } from './handler.ts';
import type { AnyParams, Handled, HandlerName } from './names.ts';

export type Handler<C = Context> = (this: C, c: C) => unknown;

/** Returns the inner result, or a promise of it if any inner step is asynchronous. */
export type Next = () => unknown;

export type Middleware<C = Context> = ((this: C, c: C, next: Next) => unknown) &
  MiddlewareTraits & { openapi?: MiddlewareOpenApi };

/** What a middleware adds to the OpenAPI operation of each route that it covers. */
export interface MiddlewareOpenApi {
  /** The security schemes that it requires, by name: `{ token: { type: 'http', scheme: 'bearer' } }`. */
  security?: Readonly<Record<string, SecurityScheme>>;
  errors?: ErrorResponses;
}

/** An OpenAPI Security Scheme Object. */
export interface SecurityScheme {
  type: 'http' | 'apiKey' | 'oauth2' | 'openIdConnect' | 'mutualTLS' | (string & {});
  description?: string;
  scheme?: string;
  bearerFormat?: string;
  name?: string;
  in?: 'header' | 'query' | 'cookie' | (string & {});
  flows?: object;
  openIdConnectUrl?: string;
}

export type ErrorHandler<C = Context> = (this: C, error: unknown, c: C) => unknown;

/** A pipeline step: a function, an object with `handle`, or an array of these. */
export type Steps<Step extends (...args: never[]) => unknown> =
  Step | { handle: (...args: Parameters<Step>) => unknown } | readonly Steps<Step>[];

/** The type of a newer option. An app's annotation of the same name may take any value, so it is checked at run time. */
type Newer<Value> = Value | NonNullable<unknown> | null;

export interface RouteOptions<in C extends { params: unknown } = Context, out Verdict = unknown> {
  /** The line shown in help, and the summary in OpenAPI. */
  describe?: string;
  defaults?: AnyParams;
  /** For `url()`, and for other routes to forward to. */
  name?: string;
  /** Such as `api.example.com` or `:tenant.example.com`. */
  host?: string;
  /** An extra condition for matching. A falsy result tries the next route, and an object adds params. */
  when?: (c: Context, params: C['params']) => Verdict;
  /** The handler reads the body itself, from `c.stdin`. */
  stream?: boolean;
  bodyLimit?: number;
  uploadLimit?: number;
  use?: Steps<Middleware<C>>;
  before?: Steps<Handler<C>>;
  guard?: Steps<Handler<C>>;
  after?: Steps<Handler<C>>;
  /** The formats to pick from, by `?format=` and then Accept. The first is the default. */
  formats?: readonly string[];
  /** The view that renders the handler's result. */
  view?: string;
  /** The route's tags in OpenAPI. */
  tags?: Newer<readonly string[]>;
  /** Leaves a route out of OpenAPI, and a command out of help and completion. */
  hidden?: Newer<boolean>;
  /** The heading under which help lists the command. */
  section?: Newer<string>;
  /** A question that the command asks first, such as `Delete user {id}?`. It adds `--yes`. */
  confirm?: Newer<string>;
  /** At a terminal, the command asks for each required value that is missing. */
  prompt?: Newer<boolean>;
  /** The field of the result that the command prints. */
  pick?: Newer<string>;
  /** The environment variable to use for each option or positional that is not given. */
  env?: Newer<Record<string, string>>;
  /** The name of the route that `--remote` calls, or false to forbid it. */
  remote?: Newer<string | false>;
  /** Tells a tool's client that it changes nothing. */
  readOnly?: Newer<boolean>;
  /** Tells a tool's client whether it may delete or overwrite. Clients assume so, unless it is `readOnly`. */
  destructive?: Newer<boolean>;
  /** Tells a tool's client that a second call with the same input has no further effect. */
  idempotent?: Newer<boolean>;
  /** How often a job is tried: 3 times by default. */
  attempts?: Newer<number>;
  /** The wait before a job's second attempt, which then doubles: 1000 by default. */
  backoff?: Newer<number>;
  /** How many jobs of this name one process runs at once: 1 by default. */
  concurrency?: Newer<number>;
  /** How long one attempt of a job may take. There is no limit by default. */
  timeout?: Newer<number>;
  /** When a job runs by itself, as a cron expression: `0 3 * * *`. */
  schedule?: Newer<string>;
  /** The schedule's time zone, such as `Europe/Oslo`. By default it is the machine's. */
  timezone?: Newer<string>;
  [annotation: string]: unknown;
}

export type ResourceAction = 'list' | 'create' | 'view' | 'update' | 'delete';

export interface ResourceOptions<C extends { params: unknown } = Context> extends RouteOptions<C> {
  only?: readonly ResourceAction[];
  except?: readonly ResourceAction[];
  /** The first word of a command for each action. */
  cmd?: string;
}

/** What a method chain has registered so far. It exists only at the type level. */
export interface Provides<Members> {
  readonly '~provides': Members;
}

export type Provided<Self> = Self extends Provides<infer Members> ? Members : unknown;

type OwnParams<Members> = Members extends { '~params': infer Own } ? Own : unknown;

type OwnInput<Members> = Members extends { '~fancy': infer Own }
  ? Readonly<Record<'query' | 'body' | 'input', Fancy<never, Own>>>
  : unknown;

/**
 * The context type for a function declared inline in a method chain. The order matters, because the first overload
 * wins.
 */
export type ContextIn<Self, Found = AnyParams> = OwnInput<Provided<Self>> &
  Provided<Self> &
  Context<Handled<Found, OwnParams<Provided<Self>>>>;

type Handlers<C, Name> = (Handler<C> | Name)[];

export type None = Record<never, never>;

/** The options that add params, with what the compiler can tell of them. */
type Options<Self, Found, Host extends string, Defaults, Verdict> = RouteOptions<
  ContextIn<Self, WithDefaults<Found & PathParams<Host>, Defaults>>,
  Verdict
> & { host?: Host; defaults?: Defaults };

/** A default given as text becomes the placeholder's number. */
type Defaulted<Value, Default> = Value | ([Value] extends [number | number[]] ? Exclude<Default, string> : Default);

/** A param that has a default is always present. Options typed separately from their route add no information. */
export type WithDefaults<Found, Defaults> = string extends keyof Defaults
  ? Found
  : { [Name in keyof Found as Name extends keyof Defaults ? never : Name]: Found[Name] } & {
      [Name in keyof Defaults]: Name extends keyof Found
        ? Defaulted<Exclude<Found[Name], undefined>, Defaults[Name]>
        : Defaults[Name];
    };

/** What `when` adds: the fields of the object that it returns. */
type Added<Verdict> = [Extract<Verdict, object>] extends [never]
  ? unknown
  : true extends Verdict
    ? Partial<Extract<Verdict, object>>
    : Extract<Verdict, object>;

type Matched<Found, Host extends string, Defaults, Verdict> = WithDefaults<Found & PathParams<Host>, Defaults> &
  Added<Verdict>;

export interface PathMethod<Self, Outer, Name = HandlerName> {
  <const Pattern extends PathPattern>(
    pattern: Pattern,
    ...handlers: Handlers<ContextIn<Self, Outer & PathParams<Pattern>>, Name>
  ): Self;
  <const Pattern extends PathPattern, Host extends string = '', Defaults extends AnyParams = None, Verdict = unknown>(
    pattern: Pattern,
    options: Options<Self, Outer & PathParams<Pattern>, Host, Defaults, Verdict>,
    ...handlers: Handlers<ContextIn<Self, Matched<Outer & PathParams<Pattern>, Host, Defaults, Verdict>>, Name>
  ): Self;
}

export interface RouteMethod<Self, Outer, Name = HandlerName> {
  <const Pattern extends PathPattern>(
    methods: string | readonly string[],
    pattern: Pattern,
    ...handlers: Handlers<ContextIn<Self, Outer & PathParams<Pattern>>, Name>
  ): Self;
  <const Pattern extends PathPattern, Host extends string = '', Defaults extends AnyParams = None, Verdict = unknown>(
    methods: string | readonly string[],
    pattern: Pattern,
    options: Options<Self, Outer & PathParams<Pattern>, Host, Defaults, Verdict>,
    ...handlers: Handlers<ContextIn<Self, Matched<Outer & PathParams<Pattern>, Host, Defaults, Verdict>>, Name>
  ): Self;
}

export type DocsMethod<Self, Outer> = (
  path: string,
  options?: RouteOptions<ContextIn<Self, Outer & AnyParams>>,
) => Self;

export interface CommandMethod<Self, Outer, Name = HandlerName, Extra = unknown> {
  <Pattern extends string>(
    pattern: Pattern,
    ...handlers: Handlers<ContextIn<Self, Outer & CommandParams<Pattern>> & Extra, Name>
  ): Self;
  <Pattern extends string, Defaults extends AnyParams = None, Verdict = unknown>(
    pattern: Pattern,
    options: Options<Self, Outer & CommandParams<Pattern>, '', Defaults, Verdict>,
    ...handlers: Handlers<ContextIn<Self, Matched<Outer & CommandParams<Pattern>, '', Defaults, Verdict>> & Extra, Name>
  ): Self;
}

/**
 * In a handler that is written in a job's declaration, `c.job` is always there. As an interface of its own, this would
 * stop a chained app from being assignable to `App & Provides<…>`.
 */
export type JobMethod<Self, Name = HandlerName> = CommandMethod<Self, unknown, Name, { readonly job: JobInfo }>;

/** A route as `add` takes it. Any other key is one of its options. */
export interface RouteData extends RouteOptions {
  /** All of them by default. */
  methods?: string | readonly string[];
  pattern: PathPattern;
  handler: Handler | HandlerName | readonly (Handler | HandlerName)[];
}

export interface GroupOptions<
  Path extends string = string,
  Words extends string = string,
  Host extends string = string,
  Defaults extends AnyParams = AnyParams,
> {
  path?: Path;
  cmd?: Words;
  host?: Host;
  defaults?: Defaults;
  /** OpenAPI tags for all its routes. */
  tags?: readonly string[];
  /** The heading under which help lists its commands. */
  section?: string;
}
