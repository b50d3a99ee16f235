import { App } from 'amphi';

process.on('exit', () => console.error(process.resourceUsage().maxRSS));

new App()
  .cmd('each', async (c) => {
    let characters = 0;
    await c.stdin.lines().forEach((line) => {
      characters += line.length;
    });
    return characters;
  })
  .cmd('await', async (c) => {
    let characters = 0;
    for await (const line of c.stdin.lines()) characters += line.length;
    return characters;
  })
  .cmd('records <count:int>', function* ({ params: { count } }) {
    for (let id = 0; id < count; id++) yield { id, name: `user ${id}`, active: true };
  })
  .run();
