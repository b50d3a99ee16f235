import { handler } from 'amphi';

export default handler((c) => ({ hello: c.input.name.minlen(2).asStr() }));
