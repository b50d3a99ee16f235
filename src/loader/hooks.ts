import Module, { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';

type Hook = (name: string, context: object, next: (name: string, context: object) => unknown) => unknown;

/** Node has it from 22.15, and Deno has it too. */
const { registerHooks } = Module as { registerHooks?(hooks: { resolve?: Hook; load: Hook }): { deregister(): void } };

/** The code to run in place of a file's own, if any. */
type CodeOf = (file: string) => string | null | undefined;

const loadFrom =
  (codeOf: CodeOf): Hook =>
  (url, context, next) => {
    const source = url.startsWith('file:') ? codeOf(fileURLToPath(url)) : undefined;
    return typeof source === 'string' ? { format: 'module', source, shortCircuit: true } : next(url, context);
  };

/** While `action` runs, the files that the runtime loads by itself get their code from `codeOf`, where it allows that. */
export function withCode<Result>(codeOf: CodeOf, action: () => Result): Result {
  const hooks = registerHooks?.({ load: loadFrom(codeOf) });
  try {
    return action();
  } finally {
    hooks?.deregister();
  }
}

let codes: Map<string, string> | undefined;

/** Deno takes a module's code only from a hook. The hook stays, for a module with top-level await that `import()` finishes. */
export function runOnDeno(code: string, file: string): Record<string, unknown> {
  if (!codes) {
    codes = new Map();
    registerHooks?.({
      resolve: (name, context, next) =>
        codes?.has(name) ? { url: pathToFileURL(name).href, shortCircuit: true } : next(name, context),
      load: loadFrom((name) => codes?.get(name)),
    });
  }
  codes.set(file, code);
  return createRequire(file)(file);
}
