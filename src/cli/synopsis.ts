import { aliasesOf, type CommandOption, type Piece, type Slot } from '../routing/command-grammar.ts';
import { isRoute, type Runnable } from './commands.ts';

/**
 * A pattern as help shows it: a word by its first name, what has a default in brackets, and the options of its groups
 * after its own.
 */
export function synopsis(command: Runnable): string {
  const shared = sharedPieces(command);
  const pieces = [...command.pieces.filter((piece) => !shared.includes(piece)), ...shared];
  return pieces.map((piece) => pieceText(piece, command)).join(' ');
}

/** The options that a command has from its groups. */
export function sharedOptions(command: Runnable): CommandOption[] {
  const names = sharedPieces(command).map(({ slot }) => slot?.name);
  return command.options.filter(({ name }) => names.includes(name));
}

function sharedPieces({ source, pieces }: Runnable): Piece[] {
  const end = isRoute(source) ? source.place.cmd.length : 0;
  return pieces.filter(({ text, at }) => at < end && /^\[?-/.test(text));
}

function pieceText({ text, slot }: Piece, { words, defaults }: Runnable): string {
  if (!slot) return aliasesOf(text)[0];
  const hasDefault = ({ name }: Slot): boolean => Object.hasOwn(defaults, name) && defaults[name] !== undefined;
  if (text[0] === '[' || !hasDefault(slot)) return text;
  if ('long' in slot) return `[${text}]`;
  // A positional can only be left out together with all that follows it.
  const rest = words.slice(words.findIndex((word) => typeof word !== 'string' && word.name === slot.name));
  const canBeLeftOut = rest.every((word) => typeof word !== 'string' && (word.optional || hasDefault(word)));
  return canBeLeftOut ? `[${text.slice(1, -1)}]` : text;
}
