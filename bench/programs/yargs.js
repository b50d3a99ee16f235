import yargs from 'yargs';
import { hideBin } from 'yargs/helpers';

yargs(hideBin(process.argv))
  .command('hello <name>', '', {}, ({ name }) => console.log(JSON.stringify({ hello: name })))
  .parse();
