import { capture } from './capture.ts';
import { parsePattern } from './grammar.ts';
import type { Params } from './shape.ts';
import type { Variant } from './variants.ts';

export type HostMatcher = (host: string) => Params | undefined;

/** A host pattern is a path pattern with dots for slashes. Ports and letter case do not count. */
export function hostMatcher(pattern: string): HostMatcher {
  const tokens = parsePattern(withoutPort(pattern)).flatMap((token): Variant => {
    if (token.kind === 'optional') return [];
    return [token.kind === 'text' ? { kind: 'text', text: token.text.replaceAll('.', '/') } : token];
  });
  const names = tokens.flatMap((token) => (token.kind === 'param' ? [token.name] : []));
  return (host) => {
    if (host.includes('/')) return undefined;
    const values = capture(tokens, withoutPort(host).toLowerCase().replace(/\.$/, '').split('.'), false);
    const dotted = values?.map((value) => (typeof value === 'string' ? value.replaceAll('/', '.') : value));
    return dotted && Object.fromEntries(names.map((name, index) => [name, dotted[index]]));
  };
}

function withoutPort(host: string): string {
  return host.replace(/:\d+$/, '');
}
