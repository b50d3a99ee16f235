import type { Token } from './grammar.ts';
import { hideSlashes, showSlashes } from './path.ts';
import { type Params, RANK, type Shape, shapesOf } from './shape.ts';

/**
 * A regular expression for the whole path after `prefix`. It is stored in the tree under its leading literal segments.
 */
export function regexShape(
  prefix: readonly Token[],
  regex: RegExp,
  captures: readonly string[],
  exact: boolean,
): Shape {
  const flags = regex.flags.replace(/[gym]/g, '') + (exact || regex.ignoreCase ? '' : 'i');
  const whole = new RegExp(`^(?:${regex.source})$`, flags);
  const base = shapesOf(prefix, {}, exact)[0];
  const literals = literalStart(regex);
  const groups = groupNames(regex);
  // A group's wildcards have the first numbers.
  const firstNumber = base.names.filter((name) => /^\d/.test(name)).length;
  return {
    steps: [...base.steps, ...(regex.ignoreCase && exact ? [] : literals)],
    names: base.names,
    ranks: [...base.ranks.slice(0, -1), ...literals.map(() => RANK.literal), RANK.regex, RANK.open],
    matchesEverything: base.steps.length === 0 && /^\^?(\\\/)?(\((\?<\w+>)?)?\.[*+]\)?\$?$/.test(regex.source),
    tail(segments) {
      const path = segments.slice(base.steps.length).map(hideSlashes).join('/');
      const match = whole.exec(`/${path}`) ?? whole.exec(`/${path}/`) ?? whole.exec(path);
      if (!match) return undefined;
      const params: Params = {};
      let number = 0;
      for (const [index, group] of groups.entries()) {
        const name = group ?? captures[number] ?? firstNumber + number;
        if (!group) number++;
        if (match[index + 1] !== undefined) params[name] = showSlashes(match[index + 1]);
      }
      return params;
    },
  };
}

const REGEX_MARKS = /\\.|\[(?:\\.|[^\]\\])*\]|\(\?<([\w$]+)>|\(\?|[()|]/g;

/** The name of each capturing group, or undefined for a numbered one. */
function groupNames(regex: RegExp): (string | undefined)[] {
  return [...regex.source.matchAll(REGEX_MARKS)].filter(([mark, name]) => mark === '(' || name).map(([, name]) => name);
}

function literalStart(regex: RegExp): string[] {
  let depth = 0;
  for (const [mark] of regex.source.matchAll(REGEX_MARKS)) {
    if (mark === '|' && depth === 0) return [];
    if (mark[0] === '(') depth++;
    else if (mark === ')') depth--;
  }
  const start = /^\^?((?:\\\/(?:[\p{L}\w@~-]|\\[.-])+(?=\\\/(?![?*{])|\$?$))*)/u.exec(regex.source)?.[1] ?? '';
  return start.replaceAll('\\', '').split('/').slice(1);
}
