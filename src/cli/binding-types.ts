import type { ValidationFailure } from '../input/fancy/failure.ts';
import type { Slot } from '../routing/command-grammar.ts';
import type { Params } from '../routing/shape.ts';
import type { Runnable } from './commands.ts';
import type { Scanned } from './scanned.ts';

/** Values for slots that are not on the command line. */
export type Supplied = Map<Slot, string[]>;

/** A command line, parsed against one command. */
export interface Binding {
  command: Runnable;
  scanned: Scanned;
  /** Values from the environment or from prompts. */
  supplied: Supplied;
  /** How many literal words the command has. All of them are on the line. */
  words: number;
  params: Params;
  /** The options by their own names, as typed. */
  query: Params;
  /** What is required and absent. */
  missing: Slot[];
  extra: string[];
  failures: ValidationFailure[];
}
