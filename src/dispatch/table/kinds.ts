/** What the shared code needs to know of a kind of route. */
export interface Kind {
  /** How its pattern is written: as a path, as a command line, or as one name and then a command's placeholders. */
  grammar: 'path' | 'words' | 'name';
  /** What messages call a route that has no path. */
  noun?: string;
  /** The protocol that a request must ask to upgrade to. */
  upgrade?: string;
}

const PATH: Kind = { grammar: 'path' };

export type RouteType = 'route' | 'redirect' | 'automap' | 'fallback' | 'mount' | 'command' | 'tool' | 'job' | 'socket';

export const KINDS: Record<RouteType, Kind> = {
  route: PATH,
  redirect: PATH,
  automap: PATH,
  fallback: PATH,
  mount: PATH,
  socket: { grammar: 'path', upgrade: 'websocket' },
  command: { grammar: 'words', noun: 'command' },
  tool: { grammar: 'name', noun: 'tool' },
  job: { grammar: 'name', noun: 'job' },
};

export function hasPath(type: RouteType): boolean {
  return KINDS[type].grammar === 'path';
}

/** The name that a pattern of the grammar `name` starts with. */
export function nameIn(pattern: string): string {
  return pattern.split(/\s/, 1)[0];
}
