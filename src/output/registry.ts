import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Format } from './format.ts';
import { toJson, toLine } from './json.ts';

const more = lazy<typeof import('./formats/index.ts')>('./formats/index.ts');
const mimeTypes = lazy<typeof import('mime-types')>('mime-types');

const JSON_FORMAT: Format = {
  type: 'application/json',
  render: (data, { pretty }) => toJson(data, pretty),
  encoder() {
    let opener = '[';
    const item = (value: unknown): string => {
      const text = opener + toJson(value);
      opener = ',\n';
      return text;
    };
    return { item, end: () => (opener === '[' ? '[]\n' : ']\n') };
  },
};

export const TEXT_FORMAT: Format = {
  type: 'text/plain',
  render: (data) => (Array.isArray(data) || data instanceof Set ? [...data].map(toLine).join('\n') : toLine(data)),
  encoder: () => ({
    item: (value) => (typeof value === 'string' && value.endsWith('\n') ? value : `${toLine(value)}\n`),
  }),
};

/** The one registry behind `send`'s type, negotiation and `--format`. */
export class Formats {
  readonly #added = new Map<string, Format>();
  #all: Map<string, Format> | undefined;

  add(name: string, format: Format): void {
    if (typeof format?.type !== 'string' || !format.type.includes('/') || typeof format.render !== 'function') {
      throw fault(
        'BAD_DECLARATION',
        `The format "${name}" needs a media type, such as text/calendar, and a render function`,
      );
    }
    this.#added.set(name, format);
    this.#all = undefined;
  }

  get all(): ReadonlyMap<string, Format> {
    this.#all ??= new Map([
      ['json', JSON_FORMAT],
      ['text', TEXT_FORMAT],
      ...Object.entries(more().FORMATS),
      ...this.#added,
    ]);
    return this.#all;
  }

  get(name: string): Format {
    const format = name === 'json' && !this.#added.has(name) ? JSON_FORMAT : this.all.get(name);
    if (format) return format;
    throw fault('UNKNOWN_FORMAT', `There is no format "${name}"; there are ${[...this.all.keys()].join(', ')}`);
  }

  /** The media type for a format's name or a file extension. A media type is given back as it is. */
  typeOf(name: string): string {
    if (name.includes('/')) return name;
    return this.all.get(name)?.type ?? (mimeTypes().lookup(name) || this.get(name).type);
  }

  /** The format that writes a media type. Data sent under any other type is JSON. */
  forType(contentType: string): Format {
    const type = contentType.split(';')[0].trim().toLowerCase();
    const known = [...this.all.values()].find((format) => format.type.split(';')[0] === type);
    return known ?? this.get(/[/+](xml|yaml)$/.exec(type)?.[1] ?? 'json');
  }
}
