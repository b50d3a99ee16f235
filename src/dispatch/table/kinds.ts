/** What the shared code needs to know of a kind of route. */
export interface Kind {
  /** How its pattern is written: as a path, as a command line, or as one name and then a command's placeholders. */
  grammar: 'path' | 'words' | 'name';
  /** What messages call a route that has no path. */
  noun?: string;
  /** The protocol that a request must ask to upgrade to. */
  upgrade?: string;
  /** Routes of a lower tier are tried first, whatever their patterns. The default is 0. */
  tier?: number;
  /** It has its own handlers for the methods that it names, so it counts towards `Allow`. */
  isEndpoint?: boolean;
  /** It runs only when no other route matches, and its status starts at 404. */
  isFallback?: boolean;
  /** It holds the place of routes whose module has not been loaded yet. */
  isLazyMount?: boolean;
  /** It is looked up by name alone, so it cannot have the option `when`. */
  forbidsWhen?: boolean;
  /** It runs from a queue, and takes options such as `attempts` and `schedule`. */
  isQueued?: boolean;
}

export type RouteType = 'route' | 'redirect' | 'automap' | 'fallback' | 'mount' | 'command' | 'tool' | 'job' | 'socket';

export const KINDS: Record<RouteType, Kind> = {
  route: { grammar: 'path', isEndpoint: true },
  redirect: { grammar: 'path', tier: -1 },
  automap: { grammar: 'path', tier: 1 },
  fallback: { grammar: 'path', tier: 2, isFallback: true },
  // A mount goes first because its routes are unknown until it has loaded.
  mount: { grammar: 'path', tier: -2, isLazyMount: true },
  socket: { grammar: 'path', upgrade: 'websocket' },
  command: { grammar: 'words', noun: 'command' },
  tool: { grammar: 'name', noun: 'tool', forbidsWhen: true },
  job: { grammar: 'name', noun: 'job', isQueued: true },
};

export function kindOf({ declared }: { declared: { type: RouteType } }): Kind {
  return KINDS[declared.type];
}

export function hasPath(type: RouteType): boolean {
  return KINDS[type].grammar === 'path';
}

/** The name that a pattern of the grammar `name` starts with. */
export function nameIn(pattern: string): string {
  return pattern.split(/\s/, 1)[0];
}
