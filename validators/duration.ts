/** Such as `250ms`, `5s` or `2m`. */
export default function duration() {
  return (value: unknown): boolean => typeof value === 'string' && /^[1-9]\d{0,3}(ms|s|m)$/.test(value);
}
