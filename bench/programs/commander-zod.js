import { program } from 'commander';
import { z } from 'zod';

const input = z.object({ name: z.string().min(2), times: z.coerce.number().int().default(1) });

program
  .command('hello <name>')
  .option('--times <times>')
  .action((name, options) => {
    const data = input.parse({ name, ...options });
    console.log(JSON.stringify({ hello: data.name, times: data.times }));
  });
program.parse();
