import Module from 'node:module';
import { fileURLToPath } from 'node:url';

type LoadHook = (url: string, context: object, next: (url: string, context: object) => unknown) => unknown;

/** Node has it from 22.15. */
const { registerHooks } = Module as { registerHooks?(hooks: { load: LoadHook }): { deregister(): void } };

/** While `action` runs, the files that Node loads by itself get their code from `codeOf`, where Node allows that. */
export function withCode<Result>(codeOf: (file: string) => string | null | undefined, action: () => Result): Result {
  const hooks = registerHooks?.({
    load(url, context, next) {
      const source = url.startsWith('file:') ? codeOf(fileURLToPath(url)) : undefined;
      return typeof source === 'string' ? { format: 'module', source, shortCircuit: true } : next(url, context);
    },
  });
  try {
    return action();
  } finally {
    hooks?.deregister();
  }
}
