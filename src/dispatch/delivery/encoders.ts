// Choosing the type and the format of a stream.
import type { Encoder, Format, RenderOptions } from '../../output/format.ts';
import type { StreamItems } from '../../output/items.ts';
import { toJson } from '../../output/json.ts';
import { BYTES, bytesOf, chosenFormat, declaredType, rendered } from '../../output/payload.ts';
import { TEXT_FORMAT } from '../../output/registry.ts';
import type { Call } from '../call/call.ts';

/**
 * The first item decides the stream's type, unless a format or a type was chosen. Strings with a declared type are
 * written as they are.
 */
export function chooseEncoder(
  call: Call,
  renderOptions: RenderOptions,
  items: StreamItems,
  first: unknown,
): { type: string | undefined; encoder: Encoder } {
  const { reply, engine } = call;
  const declared = declaredType(reply);
  const isText = typeof first === 'string';
  const isBytes = bytesOf(first) !== undefined || (items.verbatim && first === undefined);
  const isReady = isBytes || (isText && (declared !== undefined || items.verbatim));
  const format = isReady ? undefined : chosenFormat(reply, engine.formats, renderOptions);
  if (format) return { type: declared ?? format.type, encoder: encoderOf(format, renderOptions) };
  const type = declared ?? (isBytes ? BYTES : isText ? 'text/plain' : 'application/x-ndjson');
  const verbatim: Encoder = { item: (value) => (typeof value === 'string' ? value : `${toJson(value)}\n`) };
  return { type, encoder: items.verbatim ? verbatim : encoderOf(TEXT_FORMAT, renderOptions) };
}

export function encoderOf(format: Format, renderOptions: RenderOptions): Encoder {
  if (format.encoder) return format.encoder(renderOptions);
  const all: unknown[] = [];
  return {
    item(value) {
      all.push(value);
      return '';
    },
    end: () => rendered(format.render(all, renderOptions), format.type),
  };
}
