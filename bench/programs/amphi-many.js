import { App } from 'amphi';

const app = new App().cmd('hello <name>', (c) => ({ hello: c.params.name }));
for (let index = 0; index < Number(process.env.DECLARED); index++) {
  app.get(`/list${index}/:id`, 'show').cmd(`list${index} <id> [--limit <max>]`, 'show');
}
app.run();
