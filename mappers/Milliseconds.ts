/** `5s` is 5000. The validator `duration` comes first in the chain. */
export default function milliseconds(text: string): number {
  const unit = text.endsWith('ms') ? 1 : text.endsWith('s') ? 1000 : 60_000;
  return Number.parseInt(text, 10) * unit;
}
