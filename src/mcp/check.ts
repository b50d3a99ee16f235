import { fault } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { Route } from '../dispatch/table/route.ts';
import { alternativesOf, descriptionOf, fieldsOf, NATIVE } from '../input/fancy/json-schema.ts';
import { toolOf } from './definitions.ts';
import { sdk } from './sdk.ts';

/** What the command `check` tries for a tool. */
export function checkTool(engine: Engine, route: Route): void {
  const { input } = toolOf(engine, route);
  const root = (input && descriptionOf(input, 'input').json) ?? {};
  if (!alternativesOf(root, root).some(({ type = 'object' }) => type === 'object'))
    throw fault('BAD_DECLARATION', "A tool's input is one JSON object, so its input schema must be an object");
  for (const [name, { schema, required }] of fieldsOf(root))
    if (required && schema[NATIVE] === 'file')
      throw fault('BAD_DECLARATION', `A tool cannot be sent a file, but its input schema requires one as ${name}`);
  sdk();
}
