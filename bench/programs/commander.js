import { program } from 'commander';

program.command('hello <name>').action((name) => console.log(JSON.stringify({ hello: name })));
program.parse();
