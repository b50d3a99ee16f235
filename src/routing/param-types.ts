// The path and command grammars at the type level. These types infer the params from a pattern.

type Characters<Text> = Text extends `${infer First}${infer Rest}` ? First | Characters<Rest> : never;
type Letter = Characters<'abcdefghijklmnopqrstuvwxyz_'>;
type NameCharacter = Letter | Uppercase<Letter> | Characters<'0123456789'>;

type NumberType = 'int' | 'float' | 'numeric';
type TypeName = NumberType | 'alpha' | 'alphanum' | 'uuid';

type Entry<Name extends string, Value, Optional> = Optional extends true
  ? { [Key in Name]?: Value }
  : { [Key in Name]: Value };

type Numbered = { [index: number]: string };

type Flat<Found> = { [Key in keyof Found]: Found[Key] } & unknown;

type LeadingName<Text, Name extends string = ''> = Text extends `${infer First extends NameCharacter}${infer Rest}`
  ? LeadingName<Rest, `${Name}${First}`>
  : Name;

/** The text before the bracket that closes an open one. */
type Inside<
  Text,
  Open,
  Close,
  Taken extends string = '',
  Depth extends unknown[] = [],
> = Text extends `${infer First}${infer Rest}`
  ? First extends Close
    ? Depth extends [unknown, ...infer Outer]
      ? Inside<Rest, Open, Close, `${Taken}${First}`, Outer>
      : Taken
    : Inside<Rest, Open, Close, `${Taken}${First}`, First extends Open ? [First, ...Depth] : Depth>
  : Taken;

type After<Text, Start extends string> = Text extends `${Start}${infer Rest}` ? Rest : '';

type Placeholder<Text extends string, Optional> = Text extends `(${string}):${infer Name}`
  ? Entry<Name, string, Optional>
  : Text extends `${infer Left}:${infer Right}`
    ? Right extends TypeName
      ? Entry<Left, Right extends NumberType ? number : string, Optional>
      : Left extends '*' | '**' | '?' | 'num' | 'alpha' | 'alphanum'
        ? Entry<LeadingName<Right> extends Right ? Right : Left, string, Left extends '?' ? true : Optional>
        : Entry<Left, SlotValue<Right>, Optional>
    : Entry<Text, string, Optional>;

type Bracketed<Rest, Text extends string, Found, Optional> = ScanPath<
  After<Rest, Text>,
  Found & Placeholder<Text, Optional>,
  Optional
>;

type Named<Rest, Name extends string, Found, Optional> = ScanPath<
  After<Rest, Name>,
  Name extends '' ? Found : Found & Entry<Name, string, Rest extends `${Name}?${string}` ? true : Optional>,
  Optional
>;

type ScanPath<Text, Found, Optional> = Text extends `${infer First}${infer Rest}`
  ? First extends ':'
    ? Named<Rest, LeadingName<Rest>, Found, Optional>
    : First extends '{' | '<'
      ? Bracketed<Rest, Inside<Rest, First, First extends '{' ? '}' : '>'>, Found, Optional>
      : First extends '\\'
        ? ScanPath<Rest extends `${infer _Escaped}${infer Later}` ? Later : '', Found, Optional>
        : ScanPath<Rest, First extends '*' ? Found & Numbered : Found, First extends '[' ? true : Optional>
  : Found;

/** Text, a regular expression, or either with names for its captures. */
export type PathPattern = string | RegExp | readonly [pattern: string | RegExp, names: readonly string[]];

/** The params of a path pattern. */
export type PathParams<Pattern> = Pattern extends readonly [infer Text, readonly (infer Name extends string)[]]
  ? Flat<PathParams<Text> & Entry<Name, string, false>>
  : Pattern extends RegExp | `^${string}`
    ? Record<string, string>
    : string extends Pattern
      ? Record<string, unknown>
      : Flat<ScanPath<Pattern, unknown, false>>;

type CamelCase<Name> = Name extends `${infer Head}-${infer Tail}`
  ? `${Head}${Capitalize<CamelCase<Tail>>}`
  : Name & string;

type Choices<Text> = Text extends `${infer First}|${infer Rest}` ? First | Choices<Rest> : Text;

type SlotValue<Type> = Type extends NumberType
  ? number
  : Type extends `${string}${Characters<'\\[(+*?{^$'>}${string}`
    ? string
    : Type extends `${string}|${string}`
      ? Choices<Type>
      : string;

type Slot<Text extends string, Optional> = Text extends `${infer Head}...${infer Tail}`
  ? `${Head}${Tail}` extends `${infer Name}:${infer Type}`
    ? Entry<Name, SlotValue<Type>[], false>
    : Entry<Head, string[], false>
  : Text extends `${infer Name}:${infer Type}`
    ? Entry<Name, SlotValue<Type>, Optional>
    : Entry<Text, string, Optional>;

type LongName<Word> = Word extends `${string}--${infer Long}`
  ? Long extends `${infer Name}|${string}`
    ? Name
    : Long
  : After<Word, '-'>;

type Flag<Word> = Word extends '--*'
  ? unknown
  : Word extends `${infer Counted}...`
    ? Entry<CamelCase<LongName<Counted>>, number, false>
    : Entry<CamelCase<LongName<Word>>, boolean, false>;

type FirstWord<Text> = Text extends `${infer Word} ${string}` ? Word : Text;

type ScanCommand<Text, Found> = Text extends `${infer Word} ${infer Rest}`
  ? Word extends `[${infer Option extends `-${string}`}]`
    ? ScanCommand<Rest, Found & (Option extends `${string}=<${infer Value}>` ? Slot<Value, true> : Flag<Option>)>
    : Word extends `-${string}...`
      ? ScanCommand<Rest, Found & Flag<Word>>
      : Word extends `-${string}` | `[-${string}`
        ? FirstWord<Rest> extends `<${infer Value}>${infer End}`
          ? ScanCommand<After<Rest, `<${Value}>${End}`>, Found & Slot<Value, End extends ']' ? true : false>>
          : ScanCommand<Rest, Found & (Word extends `${string}=<${infer Value}>` ? Slot<Value, false> : Flag<Word>)>
        : Word extends `<${infer Value}>`
          ? ScanCommand<Rest, Found & Slot<Value, false>>
          : ScanCommand<Rest, Word extends `[${infer Value}]` ? Found & Slot<Value, true> : Found>
  : Found;

/** The params of a command pattern. */
export type CommandParams<Pattern extends string> = string extends Pattern
  ? Record<string, unknown>
  : Flat<ScanCommand<`${Pattern} `, unknown>>;
