import type { ValidationFailure } from '../input/fancy/failure.ts';
import type { Slot } from '../routing/command-grammar.ts';
import type { Params } from '../routing/shape.ts';
import type { Runnable } from './commands.ts';
import type { Scanned } from './scanned.ts';

/** Texts that stand in for what is not on the line. */
export type Supplied = Map<Slot, string[]>;

/** A command line, read as one command would read it. */
export interface Binding {
  command: Runnable;
  scanned: Scanned;
  /** What came from the environment, or in answer to a prompt. */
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
