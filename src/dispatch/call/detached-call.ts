import { fault } from '../../core/errors.ts';
import { unwrap } from '../../input/fancy/fancy.ts';
import type { Data } from '../../input/fancy/field.ts';
import { parseQuery } from '../../input/parsers/form.ts';
import type { RenderOptions } from '../../output/format.ts';
import type { Engine } from '../engine/engine.ts';
import { Call, NO_PROGRESS, type Progress } from './call.ts';

function noCaller(): never {
  throw fault('BAD_ARGUMENT', 'This call came from resolve() or dispatch(), so it has nobody to write to');
}

/** A request that nobody sent: the context for `resolve`, and for a Router's `match` and `dispatch`. */
export class DetachedCall extends Call {
  readonly surface = 'http';
  readonly raw = undefined;
  readonly files = {};
  readonly renderOptions: RenderOptions = { surface: 'http', pretty: false };
  readonly bodyAtHand = false;
  readonly wantsEvents = false;

  constructor(engine: Engine, method: string, url: string) {
    const [, host = '', path] = /^(?:https?:\/\/([^/?#]*))?([^#]*)/is.exec(url) as RegExpExecArray;
    super(engine, method.toUpperCase(), path);
    this.req.headers.host = host;
  }

  /** A stream that is the result belongs to whoever dispatched, so the call must not close it. */
  override adopt = (result: unknown): unknown => unwrap(result);

  readQuery(): Data {
    return { value: parseQuery(this.url.slice(this.path.length + 1), this.readOptions), origin: 'text' };
  }

  readBody = (): Data => ({ value: {}, origin: 'json' });
  async *openBody(): AsyncIterable<Uint8Array> {}
  receive = (): undefined => undefined;
  warn = (message: string): void => this.engine.log.warn(message);
  debug(): void {}
  watchCaller(): void {}
  progress = (): Progress => NO_PROGRESS;
  exit = (): never => this.halt();

  echo(text: string): void {
    this.reply.echoed += text;
  }

  describeProblem = noCaller;
  respond = noCaller;
  open = noCaller;
  write = noCaller;
  end = noCaller;
  cut = noCaller;
}
