// An app that uses every kind of module, for the built-in commands to work on.
export const SAMPLE = {
  'package.json':
    '{"name":"shop","version":"1.2.3","description":"A small shop","type":"module","bin":{"shop":"app.js"}}',
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      strict: true,
      module: 'nodenext',
      target: 'es2023',
      allowImportingTsExtensions: true,
      skipLibCheck: true,
      noEmit: true,
      types: ['node'],
    },
  }),
  'app.js': "import { launch } from 'amphi';\nawait launch(new URL('./app.ts', import.meta.url));",
  'app.ts': `import { App, Redis } from 'amphi';
import { greet } from './greet.ts';
interface Visitor { id: number; nickname?: string }
class Cache { hits = 0; read(key: string): Visitor { return { id: key.length }; } }
export default new App({ root: import.meta.dirname, shelves: 3 })
  .register('cache', Cache)
  .register('redis', Redis, { default: 'redis://127.0.0.1:1' })
  .register('stock', 'stock')
  .scoped('visitor', (c): Visitor => c.cache.read('a'))
  .helper('twice', (n: number) => n * 2)
  .helper(['slug'])
  .validator('even', () => (n: number) => n % 2 === 0)
  .map('Words', (text: string) => text.split(' '))
  .param('order', 'order', true)
  .param('ids', (text: string, c) => (text ? text.split(',') : c.send(400)))
  .helper('deny', function () { return this.send(403); })
  .on('restocked', (data: { count: number }) => void data)
  .on('checkout', 'order:paid')
  .on('refund', () => {})
  .on('refund', 'order:paid')
  .handler('hits', (c) => c.cache.hits)
  .get('/', '@home')
  .get('/hits', (c) => c.cache.hits + c.twice(c.visitor.id))
  .get('/greet', greet)
  .resource('/items', 'items', { only: ['list', 'create', 'view'], cmd: 'items' })
  .get('/orders/{order:int}', { name: 'order' }, 'orders#show')
  .redirect('/products/:id', '/items/:id', 301)
  .static('/assets')
  .cmd('db:migrate <way:up|down> [--env <name:test|live>] [--dry-run]', { describe: "Change the shop's tables" }, 'hits')
  .cmd('db:seed', 'hits');`,
  'greet.ts': "import type { Context } from 'amphi';\nexport const greet = (c: Context) => c.visitor.id;",
  'configs.ts': "export default { currency: 'EUR', tax: { rate: 0.2 } };",
  'handlers/items.ts': `import { handler } from 'amphi';
import { z } from 'zod';
const Item = z.object({ id: z.int(), title: z.string(), added: z.date() }).meta({ id: 'Item' });
const item = { id: 1, title: 'Pen', added: new Date(0) };
const filter = z.object({ limit: z.int().default(20).describe('How many to show'), sort: z.enum(['new', 'cheap']).optional() });
const fields = z.object({
  title: z.string().min(2).describe('What the shelf says'),
  unitPrice: z.number().positive().describe('In the currency of the shop, with tax, as the customer will see it'),
  size: z.enum(['small', 'extra large']).default('small'),
  tags: z.array(z.string()).default([]),
  inStock: z.boolean().default(true),
  since: z.date().optional(),
});
export const list = handler({ describe: 'List the items', input: filter, output: z.array(Item) }, () => [item]);
export const create = handler({ describe: 'Add an item', input: fields, output: Item }, (c) => ({ ...item, title: c.data.title }));
export const view = handler({ input: z.object({ id: z.int() }), output: Item }, () => item);`,
  'handlers/orders.ts': 'export default class Orders { show() { return { paid: true }; } }',
  'helpers/slug.ts': "export default (text: string) => text.toLowerCase().replaceAll(' ', '-');",
  'params/order.ts': 'export default async (id: number) => ({ id, total: 5 });',
  'events/order/paid.ts': 'export default (order: { id: number }) => void order;',
  'validators/multipleOf.ts': 'export default (step: number) => (n: number) => n % step === 0;',
  'mappers/money.ts': 'export default (text: string) => ({ cents: Number(text) * 100 });',
  'components/stock.ts': 'export default class Stock { count() { return 7; } }',
  'views/home.eta': "<% layout('layout') %>Welcome",
  'views/layout.eta': '<main><%~ it.body %></main>',
};
