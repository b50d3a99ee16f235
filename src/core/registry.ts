/**
 * What the app has, for the compiler. The built-in command `types` fills it in; until then any name is accepted.
 * Its keys are `handlers`, `helpers`, `events`, `params`, `validators`, `mappers`, `members`, `config`, `jobs` and
 * `tools`. The key `state`, for `c.state`, is yours to declare.
 */
// biome-ignore lint/suspicious/noEmptyInterface: apps add to it by declaration merging
export interface Registry {}

export type Registered<Kind extends string, Otherwise> = Kind extends keyof Registry ? Registry[Kind] : Otherwise;
