import type { Format } from './format.ts';
import { toLine } from './json.ts';

/** Proxies drop a connection that has been idle for about 30 seconds. */
export const KEEP_ALIVE = { every: 15_000, comment: ': keep-alive\n\n' };

const event = (item: unknown): string => `data: ${toLine(item).replace(/\r\n?|\n/g, '\ndata: ')}\n\n`;

/** Server-sent events: one for each item. */
export const EVENT_STREAM: Format = { type: 'text/event-stream', render: event, encoder: () => ({ item: event }) };
