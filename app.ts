import { App, Redis } from 'amphi';

// Modules are named here, not imported, so that each call loads only what it uses.
const app = new App({ root: import.meta.dirname });

export default app
  .register('users', app.config.mongo ? 'mongo-users' : 'sqlite-users')
  .register('redis', Redis, app.config.redis)

  .get('/hello/:name', 'hello')
  .cmd('hello <name>', { describe: 'Greet someone' }, 'hello')

  .group({ tags: ['Users'] }, (api) => api.mount('/users', 'routers/api'))
  .group({ tags: ['Pages'] }, (pages) => pages.mount('/directory', 'routers/pages').redirect('/', '/directory'))
  .docs('/docs')
  .static('/assets', 'public')

  .cmd('ls user --skip <from> --limit <max> <pattern>', { describe: 'List users by name' }, 'users#list')
  .defaults({ from: 0, max: 20, pattern: '*' })
  .cmd('add user <name> <email>', { describe: 'Add a user' }, 'users#create')
  .cmd('show user <id>', { describe: 'Show a user' }, 'users#view')
  .cmd('rm user <id>', { describe: 'Delete a user' }, 'users#delete')
  .cmd('top users', { describe: 'List the most viewed users' }, 'users#top')
  .cmd('import users [file]', { describe: 'Add users from a file or a pipe' }, 'import')
  .cmd('export users', { describe: 'Print every user as CSV', formats: ['csv'] }, 'users#all')
  .cmd('watch users --every <interval>', { describe: 'Count users until Ctrl-C' }, 'watch')
  .defaults({ interval: '1s' });
