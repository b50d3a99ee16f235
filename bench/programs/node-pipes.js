import { createInterface } from 'node:readline';

process.on('exit', () => console.error(process.resourceUsage().maxRSS));

const [command, count] = process.argv.slice(2);
if (command === 'records') {
  for (let id = 0; id < count; id++) console.log(JSON.stringify({ id, name: `user ${id}`, active: true }));
} else {
  let characters = 0;
  for await (const line of createInterface({ input: process.stdin, crlfDelay: Infinity })) characters += line.length;
  console.log(characters);
}
