import { type Layer, type Route, routeLabel } from '../table/route.ts';
import type { RouteTable } from '../table/table.ts';

/**
 * Returns a stable name for where a middleware is first used, the same in every process. Creation order would not work,
 * because some middleware is created lazily.
 */
export function placeOf(table: RouteTable, middleware: object, layersOf: (route: Route) => Layer[]): string {
  const isThis = ({ source }: Layer): boolean => source === middleware;
  if (table.scope.layers.some(isThis)) return `app #${table.scope.layers.findIndex(isThis)}`;
  for (const route of table.routes.toSorted((one, other) => one.order - other.order)) {
    const index = layersOf(route).findIndex(isThis);
    if (index >= 0) return `${routeLabel(route)} #${index}`;
  }
  return '';
}
