// The script for a shell only hands the words back to the program, so that what it offers is never out of date.

import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import type { Builtins } from '../../cli/commands.ts';
import { launcher, runtimeFlags, runtimeWords } from '../../cli/launcher.ts';
import { fault } from '../../core/errors.ts';
import { readManifest } from '../../core/manifest.ts';
import type { Call } from '../../dispatch/call/call.ts';
import type { Params } from '../../dispatch/table/route.ts';
import { type Candidate, candidatesFor } from './candidates.ts';

/** Holds the words up to the cursor, each ended by a unit separator. */
const WORDS = 'AMPHI_COMPLETE';

interface Shell {
  quote(word: string): string;
  script(id: string, names: string[], program: string): string;
  complete(words: string[], find: (words: string[]) => Candidate[]): string[];
}

const quote = (word: string): string => (/^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);

const SHELLS: Record<string, Shell> = {
  bash: {
    quote,
    script: (id, names, program) => `# Tab completion. To load it: source <(${names[0]} completion bash)
${id}() {
  local words line
  printf -v words '%s\\037' "\${COMP_WORDS[@]:1:COMP_CWORD-1}" "\${COMP_WORDS[COMP_CWORD]}"
  COMPREPLY=()
  while IFS= read -r line; do
    [[ -n $line ]] && COMPREPLY+=("$line")
  done < <(${WORDS}="$words" ${program} completion bash 2>/dev/null </dev/null)
}
complete -o default -F ${id} ${names.join(' ')}`,
    // Bash cuts words at = and :, and replaces only what follows the last of them.
    complete(pieces, find) {
      const words = pieces
        .join('\n')
        .replace(/\n([=:])(\n|$)/g, '$1')
        .split('\n');
      const kept = (words.at(-1) as string).length - (pieces.at(-1) as string).replace(/^[=:]$/, '').length;
      return find(words).map(({ word }) => word.slice(kept).replace(/[^\p{L}\p{N}_./:=@,+-]/gu, '\\$&'));
    },
  },
  zsh: {
    quote,
    script: (id, names, program) => `#compdef ${names.join(' ')}
# Tab completion. To load it, after compinit: source <(${names[0]} completion zsh)
${id}() {
  local -a found
  found=(\${(f)"$(${WORDS}="$(printf '%s\\037' "\${(@Q)words[2,CURRENT-1]}" "$PREFIX")" ${program} completion zsh 2>/dev/null </dev/null)"})
  if (( $#found )); then _describe value found; else _files; fi
}
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then ${id}; else compdef ${id} ${names.join(' ')}; fi`,
    complete: (words, find) =>
      find(words).map(({ word, about }) => word.replace(/[\\:]/g, '\\$&') + (about ? `:${about}` : '')),
  },
  fish: {
    quote: (word) => (/^[\w./-]+$/.test(word) ? word : `'${word.replace(/['\\]/g, '\\$&')}'`),
    script: (id, names, program) => `# Tab completion. To load it: ${names[0]} completion fish | source
function ${id}
  set -l words (commandline -opc)
  set -e words[1]
  set -l current (commandline -ct)
  set -lx ${WORDS} (printf '%s\\037' $words "$current" | string collect)
  set -l found (${program} completion fish 2>/dev/null </dev/null | string match -r '.+')
  if set -q found[1]; printf '%s\\n' $found; else; __fish_complete_path "$current"; end
end
${names.map((name) => `complete -c ${name} -f -a '(${id})'`).join('\n')}`,
    complete: (words, find) => find(words).map(({ word, about }) => (about ? `${word}\t${about}` : word)),
  },
};

/** The command `completion`: the script or, when that script is the caller, the words that fit. */
export function completion({ engine }: Call, params: Params, builtins: Builtins): string {
  const shell = SHELLS[params.shell as string];
  const typed = process.env[WORDS];
  if (typed !== undefined) {
    const words = typed.split('\x1f').slice(0, -1);
    return shell.complete(words, (each) => candidatesFor(engine, builtins, each)).join('\n');
  }
  const start = launcher()?.words ?? [process.argv[1] ?? ''];
  const names = params.program === undefined ? programNames(engine.config.root, start) : [String(params.program)];
  if (names.length === 0 || !names.every(isName))
    throw fault('INVALID_INPUT', 'Give --name the word that starts the program: letters, digits, dots and hyphens');
  const id = `_${names[0].replace(/\W/g, '_')}_complete`;
  const flags = runtimeFlags();
  return shell.script(
    id,
    names,
    [process.execPath, ...runtimeWords().slice(1), ...flags, ...start].map(shell.quote).join(' '),
  );
}

const isName = (name: string): boolean => /^[\p{L}\w][\p{L}\w.+-]*$/u.test(name);

/** What the program may be typed as: the names that its package installs its script under, and the script's own. */
function programNames(root: string, [script, ...more]: string[]): string[] {
  const { bin = {}, name = '' } = readManifest(root);
  const installed = Object.entries(typeof bin === 'string' ? { [path.posix.basename(name)]: bin } : bin);
  // Started through another program, as in `amphi run`, it has no name of its own.
  if (more.length > 0) return [];
  const real = (file: string): string => (existsSync(file) ? realpathSync(file) : file);
  const own = installed.filter(([, file]) => real(path.resolve(root, file)) === real(script)).map(([each]) => each);
  return [...new Set([...own, path.basename(script)])].filter(isName);
}
