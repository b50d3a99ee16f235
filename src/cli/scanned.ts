import type { CommandOption } from '../routing/command-grammar.ts';

/** A command line, split into positionals and options. Every value is the text as typed. */
export interface Scanned {
  positionals: string[];
  /** What was given for each option, in order. A flag has true or false, or the text after its `=`. */
  values: Map<CommandOption, (string | boolean)[]>;
  unknown: string[];
  /** The options, as typed, that have no value after them. */
  missingValues: string[];
  /** Whether an option was found only by another spelling, such as `--dryRun`. */
  respelled: boolean;
}

/** `-`, `-7` and `-.5` are values. */
export const LOOKS_LIKE_OPTION = /^(--[^-\s]|-[^-\s\d.])/;
