import { HttpError, Router } from 'amphi';
import { bearer, compress, requestId, secureHeaders } from 'amphi/middleware';
import config from '../../configs.ts';
import users from './api.ts';

const token = config.apiToken ? [bearer(config.apiToken)] : [];

export default new Router()
  .use(requestId(), secureHeaders(), compress())
  .get('/hello/:name', 'hello')
  .group({ tags: ['Users'] }, (api) => api.use(token).mount('/users', users).mcp('/mcp'))
  .group({ tags: ['Pages'] }, (pages) => pages.mount('/directory', 'routers/pages').redirect('/', '/directory'))
  .docs('/docs')
  .static('/assets', 'public')
  // So that a 404 goes through the middleware above, too.
  .fallback(({ req }) => {
    throw new HttpError(404, `No route matches ${req.method} ${req.path}`, { code: 'NOT_FOUND' });
  });
