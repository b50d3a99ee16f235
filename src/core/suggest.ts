/** Returns `. Did you mean x?` for the closest known word, or an empty string if none is close. */
export function didYouMean(typed: string, known: Iterable<string>): string {
  const words = [...known];
  let best = '';
  let least = Math.min(3, Math.floor(typed.replace(/^-+/, '').length / 3)) + 1;
  for (const word of words) {
    if (Math.abs(word.length - typed.length) >= least) continue;
    const edits = distance(typed.toLowerCase(), word.toLowerCase());
    if (edits < least) [best, least] = [word, edits];
  }
  // A prefix such as `migr` has a large edit distance, but is an equally good guess.
  if (!best && typed.replace(/^-+/, '').length > 2) best = words.find((word) => word.startsWith(typed)) ?? '';
  return best && `. Did you mean ${best}?`;
}

/** Edit distance, in which swapping two adjacent characters counts as one edit. */
function distance(from: string, to: string): number {
  let older: number[] = [];
  let above = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let row = 1; row <= from.length; row++) {
    const current = [row];
    for (let column = 1; column <= to.length; column++) {
      const swapped = from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      current[column] = Math.min(
        above[column] + 1,
        current[column - 1] + 1,
        above[column - 1] + (from[row - 1] === to[column - 1] ? 0 : 1),
        swapped ? older[column - 2] + 1 : Infinity,
      );
    }
    [older, above] = [above, current];
  }
  return above[to.length];
}
