import { z } from 'zod';

const ONE_LINE = /^[^\p{Cc}\p{Cs}]*$/u;
// zod's own pattern refuses letters outside ASCII.
const ADDRESS = /^[^\s@,;<>"]+@[^\s@,;<>".]+(\.[^\s@,;<>".]+)+$/;

const text = (most: number) =>
  z
    .string({ error: ({ input }) => (input == null ? 'is required' : 'must be a single text value') })
    .trim()
    .max(most, { error: `must have at most ${most} characters`, abort: true })
    .refine((value) => ONE_LINE.test(value), { error: 'must be one line of text', abort: true });

export const newUser = z.object({
  name: text(100).min(1, 'is required').describe('The full name'),
  email: text(254)
    .toLowerCase()
    .check(z.email({ pattern: ADDRESS, error: 'must be an address such as jan@example.com' }))
    .describe('An address that no other user has'),
});

export const user = z.object({ id: z.int().positive(), name: z.string(), email: z.string(), added: z.iso.datetime() });

export const search = z.object({
  pattern: text(100).default('*').describe('Part of a name, or a whole name in which * stands for any text'),
  from: z.int().min(0).default(0).describe('How many users to skip'),
  max: z.int().min(1).max(1000).default(20).describe('How many users to list'),
});

export type NewUser = z.output<typeof newUser>;
export type User = z.output<typeof user>;
export type Search = z.output<typeof search>;
