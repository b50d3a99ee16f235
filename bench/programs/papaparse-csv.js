import Papa from 'papaparse';

let check = (record) => record;
if (process.argv[2] === 'schema') {
  const { z } = await import('zod');
  const [id, amount] = [z.coerce.number().int(), z.coerce.number()];
  const schema = z.object({ id, name: z.string(), email: z.string(), city: z.string(), amount });
  check = (record) => schema.parse(record);
}

const sums = { records: 0, characters: 0, amount: 0 };
// Taking a chunk of rows at a time is PapaParse's fastest way to stream.
Papa.parse(process.stdin.setEncoding('utf8'), {
  header: true,
  skipEmptyLines: true,
  chunk({ data }) {
    for (const record of data) {
      const { id, name, email, city, amount } = check(record);
      sums.records++;
      sums.characters += name.length + email.length + city.length;
      sums.amount += Number(id) + Number(amount);
    }
  },
  complete: () => console.log(JSON.stringify(sums)),
});
