export const SECRET = 'a secret that only these tests use';

/** The `name=value` of the cookie that an answer sets, if it sets one. */
export function cookieOf(response) {
  return response.headers['set-cookie']?.[0].split(';')[0];
}

/** Someone who keeps the cookie that a server gives. `get` takes another server for one request. */
export function visitor(server, cookie) {
  return {
    cookie,
    async get(path, at = server) {
      const response = await at.get(path, { headers: this.cookie ? { cookie: this.cookie } : {} });
      this.cookie = cookieOf(response) ?? this.cookie;
      return response;
    },
  };
}

/** Routes that do one thing each to the session. */
export function sessionRoutes(app) {
  return app
    .get('/get/:key', ({ session, params }) => session.get(params.key) ?? null)
    .get('/set/:key/:value', ({ session, params }) => session.set(params.key, params.value))
    .get('/delete/:key', ({ session, params }) => session.delete(params.key))
    .get('/regenerate', ({ session: { regenerate } }) => regenerate())
    .get('/destroy', ({ session }) => session.destroy())
    .get('/flash/:message', ({ flash, params }) => flash(params.message))
    .get('/flash', ({ flash }) => flash());
}
