import { ADDED_OPTIONS } from '../../core/added-names.ts';
import type { Callable } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import { checkSetting } from '../../core/settings.ts';
import { parseCommand } from '../../routing/command-grammar.ts';
import { checkJob } from './job-options.ts';
import { KINDS, kindOf, nameIn } from './kinds.ts';
import { layersOf, STEP_KINDS, type StepKind } from './layers.ts';
import { hostOf, type Route, routeLabel } from './route.ts';

const grammar = lazy<typeof import('../../routing/grammar.ts')>('../../routing/grammar.ts');
const suggest = lazy<typeof import('../../core/suggest.ts')>('../../core/suggest.ts');

// Most patterns are simple enough to validate with one regular expression, so parsing can wait until first use.
const PLAIN_PATH = /^(?!.*[:{](\w+)\b.*[:{]\1\b)(\/([\w.~-]+|:[A-Za-z]\w*|\{[A-Za-z]\w*(:int)?\}))*(\/\*\*)?$/;
const PLAIN_NAME = /^\w[\w.:-]{0,127}( <[a-z]+(:int)?>)?$/;
const PLAIN_COMMAND =
  /^(?!.*[-<[]([a-z]+)\b.*[ [](--|<)?\1\b)\w[\w:|-]*( (\w[\w:|-]*|<[a-z]+>|--[a-z]+ <[a-z]+(:int)?>|\[--[a-z]+( <[a-z]+(:int)?>)?\]))*( \[[a-z]+\])?$/;

/** The options that the router itself reads, with their types. */
const OPTION_TYPES: Record<string, string> = {
  describe: 'string',
  defaults: 'object',
  name: 'string',
  host: 'string',
  when: 'function',
  stream: 'boolean',
  bodyLimit: 'number',
  uploadLimit: 'number',
};

export const BUILT_IN_ANNOTATIONS: readonly string[] = ['formats', 'view'];

export function isRouterOption(name: string): boolean {
  return Object.hasOwn(OPTION_TYPES, name) || STEP_KINDS.includes(name as StepKind);
}

export function checkPattern(route: Route): void {
  const { pattern, declared } = route;
  const { grammar: kind, noun } = KINDS[declared.type];
  if (kind !== 'path') {
    if (kind === 'name') checkNamedPattern(pattern, noun);
    else if (!PLAIN_COMMAND.test(pattern)) parseCommand(pattern);
    return;
  }
  if (declared.captures || !PLAIN_PATH.test(pattern)) {
    grammar().parsePattern(pattern, typeof declared.pattern === 'string' ? declared.captures : []);
  }
  const host = hostOf(route);
  if (typeof host === 'string') grammar().parsePattern(host);
}

function checkNamedPattern(pattern: string, noun: string | undefined): void {
  if (PLAIN_NAME.test(pattern)) return;
  const [name, ...rest] = parseCommand(pattern).words;
  if (
    /^[\w.:-]{1,128}$/.test(nameIn(pattern)) &&
    typeof name === 'string' &&
    rest.every((word) => typeof word !== 'string')
  )
    return;
  const advice = 'one name of letters, digits and _ - . : and then any placeholders, such as "send_mail <id>"';
  throw fault('BAD_PATTERN', `The pattern of a ${noun} is ${advice}, not "${pattern}"`);
}

/** Without `knowsAnnotations`, an option that is not built in is let through. */
export function checkRouteOptions(route: Route, knowsAnnotations = true): void {
  const { options } = route.declared;
  for (const name in options) {
    const value = options[name];
    if (value === undefined) continue;
    if (Object.hasOwn(OPTION_TYPES, name)) {
      const type = OPTION_TYPES[name];
      if (typeof value !== type)
        throw fault('BAD_DECLARATION', `The option ${name} of ${routeLabel(route)} must be of type ${type}`);
      if (type === 'number') checkSetting(name, value, type);
    } else if (isRouterOption(name)) layersOf(name as StepKind, value);
    else if (!knowsAnnotations || annotationFor(route, name)) continue;
    else if (BUILT_IN_ANNOTATIONS.includes(name)) checkNames(route, name, value);
    else if (isAddedOption(name)) checkAddedOption(route, name, value);
    else throw unknownRouteOption(route, name);
  }
  if (kindOf(route).forbidsWhen && options.when)
    throw fault('BAD_DECLARATION', `A tool is found by its name alone, so give ${routeLabel(route)} a guard, not when`);
  if (knowsAnnotations && kindOf(route).isQueued) checkJob(route, addedOption);
}

type AddedOption = keyof typeof ADDED_OPTIONS;

function isAddedOption(name: string): name is AddedOption {
  return Object.hasOwn(ADDED_OPTIONS, name);
}

/** The value of an option that was added after the first release, unless the app has an annotation of that name. */
export function addedOption<Value>(route: Route, name: AddedOption): Value | undefined {
  const value = route.declared.options[name];
  return value === undefined || annotationFor(route, name) ? undefined : (value as Value);
}

function checkAddedOption(route: Route, name: AddedOption, value: unknown): void {
  const types: readonly string[] = ADDED_OPTIONS[name];
  if (value !== null && types.includes(Array.isArray(value) ? 'array' : typeof value)) return;
  throw fault('BAD_DECLARATION', `The option ${name} of ${routeLabel(route)} must be of type ${types.join(' or ')}`);
}

function checkNames(route: Route, option: string, value: unknown): void {
  const names = option === 'formats' && Array.isArray(value) ? value : [value];
  if (names.length > 0 && names.every((name) => typeof name === 'string' && name !== '')) return;
  const wanted = option === 'formats' ? 'a list of formats' : "a view's name";
  throw fault('BAD_DECLARATION', `The option ${option} of ${routeLabel(route)} must be ${wanted}`);
}

/** The innermost annotation of that name around a route. */
export function annotationFor(route: Route, name: string): Callable | undefined {
  return route.place.scopes.findLast(({ annotations }) => annotations.has(name))?.annotations.get(name);
}

function unknownRouteOption(route: Route, name: string): Error {
  const declared = route.place.scopes.flatMap(({ annotations }) => [...annotations.keys()]);
  const known = [
    ...Object.keys({ ...OPTION_TYPES, ...ADDED_OPTIONS }),
    ...STEP_KINDS,
    ...BUILT_IN_ANNOTATIONS,
    ...declared,
  ];
  const advice =
    name === 'input' || name === 'output'
      ? `. A schema goes on the handler: handler({ ${name} }, fn).`
      : suggest().didYouMean(name, known) || `. Declare it first, with annotation('${name}', …).`;
  return fault('UNKNOWN_ROUTE_OPTION', `Unknown option "${name}" on ${routeLabel(route)}${advice}`);
}
