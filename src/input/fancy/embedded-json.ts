// JSON embedded in one value: a command-line option, or a part of a multipart form.
import { ignore } from '../../core/callable.ts';
import { fault, HttpError } from '../../core/errors.ts';
import { describeSize, type Limits } from '../../core/limits.ts';
import { parseJson } from '../parsers/json.ts';
import { InputFile } from '../records/file.ts';
import { isJsonType } from '../text/media-type.ts';
import { decodeText } from '../text/text.ts';
import type { Conversion } from './conversion.ts';
import { INVALID } from './readers.ts';

export function parseEmbedded(text: string, limits: Limits): unknown {
  try {
    return parseJson(text, limits);
  } catch (error) {
    if (error instanceof HttpError && error.code === 'BAD_JSON') return INVALID;
    throw error;
  }
}

/** A browser gives a Blob of JSON a file name, so it arrives as an upload. Uploads count against `bodyLimit` together. */
export function jsonTextOf(value: unknown, state: Conversion): string | undefined {
  if (!(value instanceof InputFile) || !isJsonType(value.type)) return undefined;
  const { limits } = state;
  state.parsedBytes += value.size;
  if (state.parsedBytes > limits.bodyLimit) {
    const most = describeSize(limits.bodyLimit);
    throw fault('BODY_TOO_LARGE', `The JSON parts of the form are larger than ${most} (the bodyLimit setting)`);
  }
  return decodeText(value.content, { limits, warn: ignore });
}
