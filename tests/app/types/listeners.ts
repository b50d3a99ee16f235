import { App, type Middleware } from 'amphi';
import { expectTypeOf } from 'vitest';

new App()
  .on('error', (error) => expectTypeOf(error).toEqualTypeOf<Error>())
  .once('error', (error) => error.message)
  .on('error', (error: unknown) => error)
  .on('error', (error: Error & { code?: string }) => error.code)
  .on('other', (data) => expectTypeOf(data).toBeUnknown())
  .sigint(function () {
    this.echo('Stopping\n');
  })
  .sigterm((c) => c.echo('Stopping\n').exit(1))
  // @ts-expect-error: in a server it is the app, which has no params
  .sighup((c) => c.params);

const auth: Middleware = (c, next) => (c.req.header('authorization') ? next() : c.send(401));
auth.openapi = { security: { token: { type: 'http', scheme: 'bearer' } }, errors: { 401: 'No token' } };
// @ts-expect-error: errors are listed by status
auth.openapi = { errors: { missing: 'No token' } };

const openapi = { security: { key: { type: 'apiKey', in: 'header', name: 'X-Key' } } };
new App()
  .use(Object.assign(auth, { openapi }))
  .docs('/docs', { use: auth })
  .group('/:tenant', (group) => group.docs('/docs', { guard: (c) => c.params.tenant.startsWith('a') }));
