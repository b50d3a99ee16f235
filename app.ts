import { App, Redis } from 'amphi';

// Modules are named here, not imported, so that each call loads only what it uses.
const app = new App({ root: import.meta.dirname });

export default app
  .register('users', app.config.mongo ? 'mongo-users' : 'sqlite-users')
  .register('redis', Redis, app.config.redis)

  .mount('/', 'routers/web')

  .tool('list_users', { readOnly: true }, 'users#list')
  .tool('show_user <id:int>', { readOnly: true }, 'users#view')

  .job('announce', { attempts: 5, timeout: 10_000 }, 'notices#announce')
  .job('report', { schedule: '0 3 * * *', timeout: 10_000 }, 'notices#report')

  .cmd('hello <name>', { describe: 'Greet someone' }, 'hello')
  .group({ section: 'Users' }, (users) =>
    users
      .cmd('ls|list user|users --skip <from> --limit <max> <pattern>', { describe: 'List users by name' }, 'users#list')
      .defaults({ from: 0, max: 20, pattern: '*' })
      .cmd('add|create user <name> <email>', { describe: 'Add a user' }, 'users#create')
      .cmd('show|view user <id>', { describe: 'Show a user' }, 'users#view')
      .cmd('rm|delete user <id>', { describe: 'Delete a user' }, 'users#delete')
      .cmd('top users', { describe: 'List the most viewed users' }, 'users#top'),
  )
  .group({ section: 'The whole directory' }, (directory) =>
    directory
      .cmd('import users [file]', { describe: 'Add users from a file or a pipe' }, 'import')
      .cmd('export users', { describe: 'Print every user as CSV', formats: ['csv'] }, 'users#all')
      .cmd('clear users', { describe: 'Delete every user', confirm: 'Delete every user?' }, 'users#clear')
      .cmd('watch users --every <interval>', { describe: 'Count users until Ctrl-C' }, 'watch')
      .defaults({ interval: '1s' }),
  );
