/**
 * The app's names and types, for TypeScript. The built-in command `types` generates it; until then any name is
 * accepted. Its keys are `handlers`, `helpers`, `events`, `params`, `validators`, `mappers`, `members`, `config`,
 * `jobs` and `tools`. Declare the key `state` yourself to type `c.state`.
 */
// biome-ignore lint/suspicious/noEmptyInterface: apps add to it by declaration merging
export interface Registry {}

export type Registered<Kind extends string, Otherwise> = Kind extends keyof Registry ? Registry[Kind] : Otherwise;
