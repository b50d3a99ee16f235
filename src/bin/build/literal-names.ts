// Checks the names that are written inside handlers, as in c.pass('users#list') and c.render('page').
import { readFileSync } from 'node:fs';
import type { ESTree } from 'rolldown/utils';
import { messageOf } from '../../core/errors.ts';
import { lazyPeer } from '../../core/lazy.ts';
import type { Engine } from '../../dispatch/engine/engine.ts';
import { resolveDestination } from '../../dispatch/pipeline/destination.ts';
import { displayPath } from './problems.ts';

const syntax = lazyPeer<typeof import('rolldown/utils')>('rolldown/utils');

const METHOD = /\.(pass|render|renderAsString)\b/;
/** The usual names of the context. Without types this is a guess, which is why a missing name is only a warning. */
const CONTEXT = /^(this\.#?)?(c|ctx|context)$/;

interface NamedCall {
  method: string;
  name: string;
  line: number;
}

/** A warning for each handler or view that `files` name in a call and that does not exist. */
export function missingLiteralNames(engine: Engine, files: string[]): string[] {
  return [...new Set(files)].flatMap((file) =>
    namedCallsIn(file).flatMap(({ method, name, line }) => {
      try {
        if (method === 'pass') checkHandler(engine, name);
        else engine.views.check(name);
        return [];
      } catch (error) {
        if ((error as { code?: unknown }).code !== 'MODULE_NOT_FOUND') return [];
        return [
          `${displayPath(file)}:${line}: ${method}('${name}') will fail. ${messageOf(error).split(' Tried ')[0]}`,
        ];
      }
    }),
  );
}

function checkHandler(engine: Engine, name: string): void {
  // Under a mounted class, the name may be one of its methods.
  const scopes = engine.table.routes.flatMap(({ place }) => place.scopes);
  if (scopes.some(({ controller }) => controller && name in controller.prototype)) return;
  const target = resolveDestination(engine, name);
  if ('view' in target) engine.views.check(target.view);
}

function namedCallsIn(file: string): NamedCall[] {
  const code = readFileSync(file, 'utf8');
  if (!METHOD.test(code)) return [];
  const calls: NamedCall[] = [];
  // Inside a class, `this` is not the context.
  let classDepth = 0;
  const { parseSync, Visitor } = syntax();
  new Visitor({
    ClassBody: () => void classDepth++,
    'ClassBody:exit': () => void classDepth--,
    CallExpression({ callee, arguments: [first], start }) {
      if (callee.type !== 'MemberExpression' || callee.computed || callee.property.type !== 'Identifier') return;
      const method = callee.property.name;
      const receiver = code.slice(callee.object.start, callee.object.end);
      const isContext = receiver === 'this' ? classDepth === 0 : CONTEXT.test(receiver);
      const name = literalText(first);
      if (isContext && name !== undefined && METHOD.test(`.${method}`))
        calls.push({ method, name, line: code.slice(0, start).split('\n').length });
    },
  }).visit(parseSync(file, code).program);
  return calls;
}

function literalText(node: ESTree.Node | undefined): string | undefined {
  if (node?.type === 'Literal' && typeof node.value === 'string') return node.value;
  if (node?.type === 'TemplateLiteral' && node.expressions.length === 0)
    return node.quasis[0].value.cooked ?? undefined;
  return undefined;
}
