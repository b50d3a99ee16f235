// The machine's speed drifts, so contenders take turns over many short rounds and are compared within each round.

/** Runs `measure` for each name, round after round, starting each round one name later. Gives the results by name. */
export async function takeTurns(names, rounds, measure) {
  const results = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      results[name].push(await measure(name));
    }
  }
  return results;
}

export function quantile(values, share) {
  const sorted = values.toSorted((one, other) => one - other);
  const position = (sorted.length - 1) * share;
  return (sorted[Math.floor(position)] + sorted[Math.ceil(position)]) / 2;
}

export const median = (values) => quantile(values, 0.5);

/** The median of the per-round ratios. As text it has their quartiles too. */
export function ratio(values, references) {
  const ratios = values.map((value, round) => value / references[round]);
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share));
  return { middle, toString: () => `${middle.toFixed(2)} (${low.toFixed(2)}–${high.toFixed(2)})` };
}
