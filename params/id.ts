import { HttpError } from 'amphi';

/** Every `:id` and `<id>` reads as a number. */
export default function id(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new HttpError(404, 'There is no such user: an id is a whole number');
  return Number(text);
}
