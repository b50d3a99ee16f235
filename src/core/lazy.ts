import { fault } from './errors.ts';

// The builds find these calls by their text, so each must be written out with its specifier as a string literal.

let ownRequire: NodeJS.Require | undefined;

function requireHere(): NodeJS.Require {
  ownRequire ??= process.getBuiltinModule('node:module').createRequire(import.meta.url);
  return ownRequire;
}

/**
 * Returns a function that loads a package, or one of amphi's own files, synchronously on first call.
 *
 *     const yaml = lazy<typeof import('yaml')>('yaml');
 */
export function lazy<Exports>(specifier: string): () => Exports {
  let loaded: Exports | undefined;
  return () => {
    loaded ??= requireHere()(specifier) as Exports;
    return loaded;
  };
}

/** Like `lazy`, for an optional peer dependency. If it is not installed, the error includes the install command. */
export function lazyPeer<Exports>(specifier: string): () => Exports {
  return fromPeer(specifier, lazy<Exports>(specifier));
}

/**
 * Returns a function that resolves the absolute path of an asset in an optional peer dependency.
 *
 *     const styles = peerFile('swagger-ui-dist/swagger-ui.css');
 */
export function peerFile(specifier: string): () => string {
  return fromPeer(specifier, () => requireHere().resolve(specifier));
}

function fromPeer<Result>(specifier: string, get: () => Result): () => Result {
  return () => {
    try {
      return get();
    } catch (error) {
      // Node, Bun and Deno all start the message this way. Bun's error is not an instance of Error.
      const missing = /^Cannot find (?:module|package) '(.+?)'/.exec((error as Error | undefined)?.message ?? '')?.[1];
      if (missing !== specifier && missing !== packageOf(specifier)) throw error;
      throw fault('PEER_MISSING', notInstalled(specifier));
    }
  };
}

export function packageOf(specifier: string): string {
  return specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
}

function notInstalled(specifier: string): string {
  const name = packageOf(specifier);
  return `The package ${name} is not installed. Run: npm install ${name}`;
}
