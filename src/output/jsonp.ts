import { fault } from '../core/errors.ts';
import { unicodeEscape } from './escape.ts';

const DOTTED_NAME = /^[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*)*$/;

export function jsonpScript(callback: unknown, json: string): string {
  if (typeof callback !== 'string' || callback.length > 256 || !DOTTED_NAME.test(callback)) {
    throw fault('BAD_CALLBACK', 'callback must be a name such as done or app.done');
  }
  // The comment keeps the caller from choosing the first bytes, which plug-ins have been known to sniff.
  return `/**/${callback}(${json.replace(/[<\u2028\u2029]/g, unicodeEscape)});`;
}
