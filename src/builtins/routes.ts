import type { CliCall } from '../cli/cli-call.ts';
import { hasPath, KINDS } from '../dispatch/table/kinds.ts';
import { describeRoute, hostOf, type Route, type RouteInfo } from '../dispatch/table/route.ts';

interface Row {
  type: RouteInfo['type'];
  method: string;
  pattern: string;
  handler: string;
  name: string;
}

/** The command `routes`. With `--format` it gives one list of records, and otherwise a table of the paths and one for each other kind. */
export function listRoutes(call: CliCall): Row[] | string {
  const { table, modules, config, formats } = call.engine;
  // A mount that does not load stays in the list as one row; `check` says what is wrong with it.
  table.expandAll(modules);
  const rows = table.listed().map((route) => rowFor(route, config.prefix));
  for (const [name, pattern] of table.links) rows.push({ type: 'link', method: '', pattern, handler: '', name });
  if (call.reply.format && call.reply.format !== 'table') return rows;

  const routes = rows
    .filter(({ type }) => type === 'link' || hasPath(type))
    .map(({ type, method, pattern, handler, name }) => ({
      Method: method,
      Path: pattern,
      Handler: type === 'route' || type === 'redirect' ? handler : `(${type}) ${handler}`.trim(),
      Name: name,
    }));
  const others = Object.entries(KINDS).map(([kind, { noun = '' }]) =>
    rows
      .filter(({ type }) => noun && type === kind)
      .map(({ pattern, handler, name }) => ({
        [noun[0].toUpperCase() + noun.slice(1)]: pattern,
        Handler: handler,
        Name: name,
      })),
  );
  call.reply.format = 'table';
  const options = call.delivery.renderOptions;
  call.reply.format = undefined;
  const tables = [routes, ...others]
    .filter((list) => list.length > 0)
    .map((list) => formats.get('table').render(withoutEmptyColumns(list), options));
  return tables.join('\n') || 'The app has no routes or commands.';
}

function rowFor(route: Route, prefix: string): Row {
  const { type, methods, pattern, name = '' } = describeRoute(route);
  const path = prefix ? `/${prefix}/${pattern}`.replace(/\/+/g, '/').replace(/(?<=.)\/$/, '') : pattern;
  return {
    type,
    method: methods.join(',').replace('*', 'ALL'),
    pattern: hasPath(route.declared.type) ? `${hostOf(route) ?? ''}${path}` : pattern,
    handler: handlerText(route),
    name,
  };
}

function handlerText({ declared: { redirect, shownAs, handlers } }: Route): string {
  if (redirect) return `${redirect.status} → ${redirect.to}`;
  return shownAs ?? handlers.map((each) => (typeof each === 'string' ? each : each.name || '(inline)')).join(', ');
}

function withoutEmptyColumns(rows: Record<string, string>[]): Record<string, string>[] {
  const used = Object.keys(rows[0]).filter((column) => rows.some((row) => row[column]));
  return rows.map((row) => Object.fromEntries(used.map((column) => [column, row[column]])));
}
