import type { Context } from 'amphi';

/** For what fails after a change is stored. A command has succeeded all the same, so it says this only when debugging. */
export default function noteFailure(this: Context, error: Error): void {
  this.log[this.via === 'command' ? 'debug' : 'warn'](`A change was stored, but not announced: ${error.message}`);
}
