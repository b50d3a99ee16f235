import { cac } from 'cac';

const cli = cac();
cli.command('hello <name>').action((name) => console.log(JSON.stringify({ hello: name })));
cli.help().parse();
