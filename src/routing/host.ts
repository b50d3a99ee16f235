import { capture } from './capture.ts';
import { parsePattern, placeholderNames } from './grammar.ts';
import type { Params } from './shape.ts';
import { type Variant, variantsOf } from './variants.ts';

export type HostMatcher = (host: string) => Params | undefined;

/** A host pattern is matched like a path, with dots instead of slashes. The port and letter case are ignored. */
export function hostMatcher(pattern: string): HostMatcher {
  const variants = variantsOf(parsePattern(hostWithoutPort(pattern))).reverse();
  const spellings = variants.map(
    (variant): Variant =>
      variant.map((token) =>
        token.kind === 'text' ? { kind: 'text', text: asSent(token.text).replaceAll('.', '/') } : token,
      ),
  );
  return (host) => {
    if (host.includes('/')) return undefined;
    const labels = hostWithoutPort(host).toLowerCase().replace(/\.$/, '').split('.');
    for (const tokens of spellings) {
      const values = capture(tokens, labels, false);
      if (!values) continue;
      const names = placeholderNames(tokens);
      const dotted = values.map((value) => (typeof value === 'string' ? value.replaceAll('/', '.') : value));
      return Object.fromEntries(names.map((name, index) => [name, dotted[index]]));
    }
    return undefined;
  };
}

/** A client sends a label that is not ASCII in Punycode. */
function asSent(text: string): string {
  return text.replace(
    /[^.]*[^ -~][^.]*/g,
    (label) => process.getBuiltinModule('node:url').domainToASCII(label) || label,
  );
}

function hostWithoutPort(host: string): string {
  return host.replace(/:\d+$/, '');
}
