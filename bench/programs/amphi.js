import { App } from 'amphi';

new App().cmd('hello <name>', (c) => ({ hello: c.params.name })).run();
