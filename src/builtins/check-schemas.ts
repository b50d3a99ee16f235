import { addedSetting } from '../core/added-names.ts';
import { attempt, ignore } from '../core/callable.ts';
import { ownDefinition } from '../dispatch/api/definition.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { resolveDestination } from '../dispatch/pipeline/destination.ts';
import { routeLabel } from '../dispatch/table/route.ts';
import { descriptionOf } from '../input/fancy/json-schema.ts';

const ADVICE =
  'Turn on the setting exactOutput. Until then, a result may hold fields that its output schema does not name.';

/** An input schema whose JSON Schema converter throws is a problem. An output schema loses less, so it gets a note. */
export function checkSchemas(engine: Engine): { problems: Map<string, Set<string>>; notes: string[] } {
  const problems = new Map<string, Set<string>>();
  const notes = new Set<string>();
  let hasOutput = false;
  for (const route of engine.table.routes) {
    for (const handler of route.declared.handlers) {
      // A handler that does not load has been reported already.
      const { input, output } = ownDefinition(attempt(() => resolveDestination(engine, handler, route), ignore)) ?? {};
      const problem = input && descriptionOf(input, 'input').problem;
      if (problem) problems.set(problem, (problems.get(problem) ?? new Set<string>()).add(routeLabel(route)));
      const note = output && descriptionOf(output, 'output').problem;
      if (note) notes.add(`For ${routeLabel(route)}: ${note}`);
      hasOutput ||= output !== undefined;
    }
  }
  if (hasOutput && !addedSetting(engine.config, 'exactOutput')) notes.add(ADVICE);
  return { problems, notes: [...notes] };
}
