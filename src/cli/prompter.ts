// Asks questions at the process's terminal, and leaves it as it was found however a question ends.
import { constants } from 'node:os';
import { Writable } from 'node:stream';
import { escapeControls } from '../core/escape-controls.ts';
import { lazy } from '../core/lazy.ts';
import type { Answer, Prompter } from './terminal.ts';

const clack = lazy<typeof import('@clack/prompts')>('@clack/prompts');

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

/** Stderr, with a default size if the terminal reports none. Otherwise clack would wrap after every character. */
class PromptOutput extends Writable {
  get columns(): number {
    return process.stderr.columns || 80;
  }

  get rows(): number {
    return process.stderr.rows || 24;
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    process.stderr.write(chunk);
    done();
  }
}

interface PromptOptions {
  message: string;
  output: PromptOutput;
  signal: AbortSignal;
}

export const prompter: Prompter = {
  confirm: (question) => ask<boolean>(question, (settings) => clack().confirm({ ...settings, initialValue: false })),

  text: (question, secret) => ask<string>(question, (settings) => clack()[secret ? 'password' : 'text'](settings)),

  choose(question, choices, many) {
    const options = choices.map((value) => ({ value, label: escapeControls(value) }));
    return ask<string | string[]>(question, (settings) =>
      many ? clack().multiselect({ ...settings, options }) : clack().select({ ...settings, options }),
    );
  },

  showError: (message) => clack().log.warn(escapeControls(message), { output: new PromptOutput() }),
};

async function ask<Value>(
  question: string,
  show: (settings: PromptOptions) => Promise<Value | symbol>,
): Promise<Answer<Value>> {
  const { stdin } = process;
  const controller = new AbortController();
  let cancelledBy: NodeJS.Signals = 'SIGINT';
  let isOpen = true;
  const cancel = (): void => void (isOpen && controller.abort());
  const onSignal = (signal: NodeJS.Signals): void => {
    cancelledBy = signal;
    cancel();
  };
  // Ctrl-D closes the reader under clack, which would then never settle.
  const onPause = (): void => void setImmediate(() => stdin.isPaused() && cancel());
  // Node pauses the reader after Ctrl-Z and `fg`.
  const onContinue = (): void => process.nextTick(() => stdin.resume());
  const onKey = (_: unknown, key?: { ctrl?: boolean; name?: string }): void => {
    if (key?.ctrl && key.name === 'z') process.stderr.write('\x1b[?25h');
  };
  const listen = (method: 'on' | 'off'): void => {
    for (const signal of ENDING_SIGNALS) process[method](signal, onSignal);
    process[method]('SIGCONT', onContinue)[method]('exit', cancel);
    stdin[method]('pause', onPause)[method]('end', cancel)[method]('keypress', onKey);
  };

  const { isRaw } = stdin;
  listen('on');
  try {
    const settings = { message: escapeControls(question), output: new PromptOutput(), signal: controller.signal };
    const value = await show(settings);
    return typeof value === 'symbol' ? { exitCode: 128 + constants.signals[cancelledBy] } : { value };
  } finally {
    isOpen = false;
    listen('off');
    if (isRaw) stdin.setRawMode(true);
  }
}
