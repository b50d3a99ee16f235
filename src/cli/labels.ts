import { optionName } from '../input/fancy/json-schema.ts';
import { parseCommand } from '../routing/command-grammar.ts';

/** How an error names a key of the input to someone who typed it: as the option or positional that it came from. */
export function labelOf(pattern: string, key: string): string {
  const [field] = key.split('.');
  const { words, options } = parseCommand(pattern);
  const names = [field, optionName(field)];
  if (words.some((word) => typeof word !== 'string' && names.includes(word.name))) return key;
  const option = options.find(({ name }) => names.includes(name));
  const label = option?.long.length === 1 ? `-${option.long}` : `--${option?.long ?? optionName(field)}`;
  // An option's values have no numbers on the line.
  return label + key.slice(field.length).replace(/^\.\d+/, '');
}
