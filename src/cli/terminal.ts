export type Channel = 'stdout' | 'stderr';

export interface Screen {
  width: number;
  color: boolean;
}

/** The user's answer, or the exit code of the Ctrl-C or signal that cancelled the prompt. */
export type Answer<Value> = { value: Value } | { exitCode: number };

/** Asks a person. The texts that it is given are shown as text, whatever they hold. */
export interface Prompter {
  confirm(question: string): Promise<Answer<boolean>>;
  text(question: string, secret: boolean): Promise<Answer<string>>;
  choose(question: string, choices: string[], many: boolean): Promise<Answer<string | string[]>>;
  /** Shows a validation error for the last answer. */
  showError(message: string): void;
}

/** Where a command reads and writes: the process's own streams, or a test's. */
export interface Terminal {
  /** Set by the call. It is called when stdout's reader has closed the pipe. */
  onClosed: () => void;
  /** The width of a channel that is a terminal, and whether it may have colour. */
  screen(channel: Channel): Screen | undefined;
  /** Undefined if prompting is impossible: in a test, or unless both stdin and stderr are a terminal. */
  prompter?(): Prompter | undefined;
  /** All of stdin, blocking until its end; nothing at a terminal. */
  readAll(): Iterable<Uint8Array>;
  /** Stdin as it arrives; nothing at a terminal. */
  read(): AsyncIterable<Uint8Array>;
  /** Writes now, in order with what came before. */
  print(channel: Channel, chunk: string | Uint8Array): void;
  /** Writes a chunk of a stream, and returns a promise under backpressure. */
  stream(channel: Channel, chunk: string | Uint8Array): Promise<void> | undefined;
  /** Has `flush` called before anyone else writes to the channel, until the returned function is called. */
  beforeOthersWrite(flush: () => void, channel?: Channel): () => void;
}
