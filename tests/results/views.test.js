import path from 'node:path';
import { View } from 'amphi';
import nunjucks from 'nunjucks';
import { describe, expect, test } from 'vitest';
import { answer, appOver, printed } from './answer.js';
import { elements, textOf } from './parsers.js';

const { root } = appOver({
  'views/order.eta': 'Total: <%= it.total %>',
  'views/marked.eta': '\uFEFF<p title="<%= it.text %>"><%= it.text %><%= it.none %></p>',
  'views/layout.eta': '<title><%= it.title %></title><%~ it.body %>',
  'views/badge.eta': '(<%= it.name %>)',
  'views/users/list.eta': `<% layout('layout', { title: 'Users' }) %><% for (const user of it.users) { %><%~ include('row', user) %><% } %>`,
  'views/users/row.eta': `<a href="<%= it.url('user', it) %>"><%~ include('../badge') %></a>`,
  'views/items.eta': '<%= it.join() %>',
  'views/model.eta': '<%= it.total %> <%= it.twice() %>',
  'views/nested.eta': `<% layout('layout', it.page) %><%~ include('model', it.order) %>`,
  'views/module.ts': 'export default (data: { total: number }) => "module " + data.total;',
  'views/late.js': 'export default async () => { throw new Error("late"); };',
  'views/throws.eta': '<%= it.a.b %>',
  'views/unclosed.eta': '<% if ( %>',
  'views/this.eta': `\n<% layout('this-layout') %><%= this.total %> <%~ include('this-row', { render: 'R' }) %>\n`,
  'views/this-row.eta': '<%= this.render %><%= this.config %>',
  'views/this-layout.eta': '[<%~ this.body %>]\n',
  'views/this-module.js': 'export default function () { return "module " + this.total; }',
  'views/inside.eta': '<% layout(it.name) %>text',
  'views/around.eta': '<%~ include(it.name) %>',
  'views/bad-code.eta': '<main>\n<% if (it.a) { // note %><% } %>\n<%= it.a it.b %>\n</main>',
  'views/unfinished.eta': 'a\n<% if ( %>\n\n<%~ it.body %>',
  'views/bad-block.eta': '\n<%\n  const a = 1;\n  const = 2;\n%>',
  'views/bad-tag.eta': '<main>\n<%= it.a \n</main>',
  'views/lost.eta': `<%~ include('../../secret') %>`,
  'views/base.njk': '<main>{% block main %}{% endblock %}</main>',
  'views/page.njk': `{% extends "base.njk" %}{% block main %}{{ text }} {{ url('user', { id: 1 }) }}{% endblock %}`,
  'themes/order.eta': 'Themed',
  'secret.eta': 'secret',
}).config;

const viewing = () => appOver(undefined, { root }).get('/users/:id', { name: 'user' }, () => {});
const page = (handler, options) => answer(handler, { app: viewing(), ...options });
const HTML = { 'content-type': 'text/html; charset=utf-8' };

describe('render', () => {
  test('sends a view as HTML, or prints it', async () => {
    const handler = (c) => c.status(201).render('order', { total: 5 });
    expect(await page(handler)).toMatchObject({ status: 201, text: 'Total: 5', headers: HTML });
    expect((await printed(handler, '', { app: viewing() })).stdout).toBe('Total: 5\n');
  });

  test('renderAsString gives the text and sends nothing', async () => {
    expect((await page((c) => [c.renderAsString('order', { total: 1 })])).json).toEqual(['Total: 1']);
    expect(viewing().renderAsString('order.eta', { total: 2 })).toBe('Total: 2');
  });

  test('text is escaped, in an element and in an attribute', () => {
    const text = `"><img src=x onerror='1'>&amp;`;
    const html = viewing().renderAsString('marked', { text });
    const [paragraph] = elements(html, 'p');
    expect([html[0], textOf(paragraph), paragraph.attrs]).toEqual(['<', text, [{ name: 'title', value: text }]]);
  });

  test('a view has a layout, partials beside it or above it, and url', () => {
    expect(viewing().renderAsString('users/list', { users: [{ id: 'a b', name: '<J>' }] })).toBe(
      '<title>Users</title><a href="/users/a%20b">(&lt;J&gt;)</a>',
    );
  });

  test('a view may be a module', () => {
    expect(viewing().renderAsString('module', { total: 3 })).toBe('module 3');
  });

  test('the data is also `this`, whatever its keys', () => {
    expect(viewing().renderAsString('this', { total: 3, config: 'C' })).toBe('[\n3 RC]\n');
    expect(viewing().renderAsString('this-module', { total: 3 })).toBe('module 3');
  });

  test.each([
    ['bad-code', /bad-code\.eta failed at line 3:/],
    ['bad-block', /bad-block\.eta failed at line 4:/],
    ['unfinished', /unfinished\.eta failed at line 2:/],
    ['bad-tag', /bad-tag\.eta failed: unclosed tag at line 2/],
    ['throws', /throws\.eta failed: .*reading 'b'/],
  ])('the mistake in %s is blamed on that file, as a page, a layout or a partial', (name, message) => {
    for (const view of [name, 'inside', 'around'])
      expect(() => viewing().renderAsString(view, { name })).toThrow(message);
  });

  test('the folder can be moved', () => {
    expect(viewing().set('views', 'themes').renderAsString('order')).toBe('Themed');
  });

  test('a type that was set is kept', async () => {
    expect((await page((c) => c.type('xml').render('order'))).headers['content-type']).toMatch(/^application\/xml/);
  });

  test('Nunjucks is an engine, with its inheritance and escaping', () => {
    const environment = nunjucks.configure(path.join(root, 'views'));
    const app = viewing().engine('.njk', (file, data) => environment.render(file, data));
    expect(app.renderAsString('page', { text: '<b>' })).toBe('<main>&lt;b&gt; /users/1</main>');
  });

  test.each([
    ['odrer', 'MODULE_NOT_FOUND', /order.*odrer\.eta/s],
    ['../secret', 'MODULE_NOT_FOUND', /secret/],
    ['lost', 'MODULE_NOT_FOUND', /secret/],
    ['throws', 'VIEW_BROKEN', /throws\.eta.*reading 'b'/s],
    ['unclosed', 'VIEW_BROKEN', /unclosed\.eta/],
    ['late', 'VIEW_BROKEN', /synchronously/],
  ])('the view %s is a 500, reported as %s', async (name, code, message) => {
    const { json, errors } = await page((c) => c.render(name));
    expect([json.status, json.detail]).toEqual([500, undefined]);
    expect(errors).toMatchObject([{ code, message: expect.stringMatching(message) }]);
  });
});

describe('the option view', () => {
  class Order {
    #total = 4;
    get total() {
      return this.#total;
    }
    twice() {
      return this.#total * 2;
    }
  }

  test.each([
    ['an object', 'order', { total: 1 }, 'Total: 1'],
    ['nothing', 'order', undefined, 'Total: '],
    ['a Map', 'order', new Map([['total', 2]]), 'Total: 2'],
    [
      'what a view hands to a partial and a layout',
      'nested',
      { order: new Order(), page: new Map([['title', 'T']]) },
      '<title>T</title>4 8',
    ],
    ['an array', 'items', [1, 2], '1,2'],
    ['a Set', 'items', new Set([1, 2]), '1,2'],
    ['an instance, with its getters and methods', 'model', new Order(), '4 8'],
  ])('renders %s', async (_, view, result, text) => {
    expect(await page(async () => result, { route: { view } })).toMatchObject({ status: 200, text, headers: HTML });
  });

  test.each([Object.freeze({ total: 4 }), new Order()])(
    "outer middleware changes the data, not the handler's %o",
    async (shared) => {
      const use = async (_, next) => {
        (await next()).data.total += 1;
      };
      expect((await page(() => shared, { route: { view: 'order', use } })).text).toBe('Total: 5');
      expect(shared.total).toBe(4);
    },
  );

  test('middleware tells a View by its class, and can name another', async () => {
    const use = async (_, next) => {
      const result = await next();
      if (result instanceof View) result.name = 'module';
    };
    expect((await page((c) => c.render('order', { total: 1 }), { route: { use } })).text).toBe('module 1');
  });

  test('a view that middleware replaces is never rendered', async () => {
    const use = async (_, next) => (await next()).data;
    expect((await page(() => ({ a: null }), { route: { view: 'throws', use } })).json).toEqual({ a: null });
  });

  test('an answer that was sent is left alone', async () => {
    expect(await page((c) => c.redirect('/a'), { route: { view: 'order' } })).toMatchObject({ status: 302, text: '' });
  });

  test('with formats, it is the html one', async () => {
    const ask = (accept) =>
      page(() => ({ total: 1 }), { route: { view: 'order', formats: ['json', 'html'] }, headers: { accept } });
    expect([(await ask('text/html')).text, (await ask('*/*')).text]).toEqual(['Total: 1', '{"total":1}']);
  });
});

describe('view()', () => {
  class ListView {
    static api = ['item', 'missing'];
    #items = [];
    constructor(config) {
      this.bullet = config.bullet;
    }
    item(text) {
      this.#items.push(`${this.bullet} ${text}`);
    }
    render() {
      return this.#items.join('\n');
    }
    getContentType() {
      return 'text/markdown';
    }
  }
  const plugged = () => viewing().viewPlugin(ListView, { bullet: '*' });

  test.each([
    ['Json', 'application/json', (view) => view.json({ a: 1 }).json({ b: 2 }), '{"a":1,"b":2}'],
    ['Text', 'text/plain', (view) => view.text('<a>').text('b'), '<a>b'],
    ['Html', 'text/html', (view) => view.html('<a>').html('</a>'), '<a></a>'],
    ['Template', 'text/html', (view) => view.template('order', { total: '<' }), 'Total: &lt;'],
    ['List', 'text/markdown', (view) => view.item('a').item('b'), '* a\n* b'],
  ])('its first method makes it %s, outside a call or as a result', async (name, type, fill, text) => {
    const view = plugged().view();
    expect(view.getViewType()).toBe('undefined');
    expect(fill(view)).toBe(view);
    expect([view.getViewType(), view.getContentType(), view.render()]).toEqual([name, type, text]);
    const response = await answer((c) => fill(c.view()), { app: plugged() });
    expect(response).toMatchObject({ text, headers: { 'content-type': `${type}; charset=utf-8` } });
  });

  test("another plugin's method is an error, which leaves the view as it was", () => {
    const view = plugged().view().json([1]);
    expect(() => view.item('a')).toThrow(expect.objectContaining({ code: 'VIEW_TYPE_LOCKED' }));
    expect(() => view.text('a')).toThrow(/Json.*text/);
    expect(view.render()).toBe('[1]');
  });

  test('views share nothing, nor do apps', () => {
    const app = plugged();
    app.view().item('a');
    expect(app.view().item('b').render()).toBe('* b');
    expect(viewing().view().item).toBeUndefined();
  });

  test('a faulty plugin is named', () => {
    const listing = (api) => Object.assign(class BadView extends ListView {}, { api });
    expect(() => viewing().viewPlugin(listing(undefined))).toThrow(/static api/);
    expect(() => viewing().viewPlugin(listing(['render']))).toThrow(/BadView cannot have render/);
    expect(() => plugged().view().missing()).toThrow(/ListView lists missing/);
  });
});
