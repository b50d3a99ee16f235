import { type Context, HttpError } from 'amphi';
import type { User } from '../lib/schemas.ts';

export default async function findUser(this: Context, id: number): Promise<User> {
  const user = await this.users.get(id);
  if (!user) throw new HttpError(404, `There is no user ${id}`);
  return user;
}
