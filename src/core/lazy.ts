let require: NodeJS.Require | undefined;

/**
 * Names a package, or a file of amphi's own, that loads synchronously when the returned function is first called.
 * The build gives each such file its own bundle, so the call must be written out in this form:
 *
 *     const yaml = lazy<typeof import('yaml')>('yaml');
 */
export function lazy<Exports>(specifier: string): () => Exports {
  let loaded: Exports | undefined;
  return () => {
    require ??= process.getBuiltinModule('node:module').createRequire(import.meta.url);
    loaded ??= require(specifier) as Exports;
    return loaded;
  };
}
