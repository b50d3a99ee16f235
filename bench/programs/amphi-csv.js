import { App } from 'amphi';

async function total(records) {
  const sums = { records: 0, characters: 0, amount: 0 };
  await records.forEach(({ id, name, email, city, amount }) => {
    sums.records++;
    sums.characters += name.length + email.length + city.length;
    sums.amount += Number(id) + Number(amount);
  });
  return sums;
}

new App()
  .cmd('plain', (c) => total(c.stdin.records()))
  .cmd('schema', async (c) => {
    const { z } = await import('zod');
    const schema = z.object({ id: z.int(), name: z.string(), email: z.string(), city: z.string(), amount: z.number() });
    return total(c.stdin.records({ schema }));
  })
  .run();
