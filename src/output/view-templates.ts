import path from 'node:path';
import { Eta, EtaParseError } from 'eta';
import type { Modules } from '../core/modules.ts';
import { escapeMarkup } from './escape.ts';
import { viewData } from './view-data.ts';
import { inView, viewBroken } from './view-errors.ts';

const MAX_CACHED_PATHS = 10_000;

/** Eta, finding and reading templates through the two methods that its docs name for that. */
export class Templates extends Eta {
  readonly #modules: Modules;
  readonly #paths = new Map<string, string>();

  constructor(modules: Modules) {
    super({ cache: true, escapeFunction: escapeMarkup });
    this.#modules = modules;
  }

  /** A layout or partial is looked for beside the view that names it, then at the top of views/. */
  override resolvePath = (name: string, options?: { filepath?: string }): string => {
    const key = `${this.#modules.version} ${name[0] === '/' ? '' : options?.filepath}\0${name}`;
    const file = this.#paths.get(key) ?? this.#locate(name, options);
    // A name may be spelt in any number of ways, such as `./a/../page`.
    if (this.#paths.size < MAX_CACHED_PATHS) this.#paths.set(key, file);
    return file;
  };

  #locate(name: string, options?: { filepath?: string }): string {
    const top = this.#modules.directory('views');
    const beside = options?.filepath && name[0] !== '/' ? path.relative(top, path.dirname(options.filepath)) : '';
    const names = [beside.replaceAll(path.sep, '/'), ''].map((folder) => path.posix.join('.', folder, name));
    const file = names.map((each) => this.#modules.locate('views', each, ['.eta'])).find(Boolean);
    if (file) return file;
    throw this.#modules.missing('views', names[0], ['.eta']);
  }

  /** Checks the syntax here, where the file is known, and wraps the template in a function for `run`. */
  override readFile = (file: string): string => {
    const source = this.#modules.source.read(file).replace(/^\uFEFF/, '');
    try {
      this.compile(source);
    } catch (error) {
      if (!(error instanceof EtaParseError)) throw error;
      throw viewBroken(file, error, /at line \d+/.test(error.message) ? undefined : templateErrorLine(source));
    }
    // Eta drops the newline after a tag, so one is added to keep the template's own.
    const start = `<% const returned = this.run(${JSON.stringify(file)}, it, include, layout, function (include, layout) { %>\n`;
    return `${start}${source}<% }); if (returned !== undefined) return returned; %>`;
  };

  /** Runs a template with its data as `this`, and attributes errors to its file. */
  run(file: string, data: object, include: Include, layout: Include, template: Template): unknown {
    // Eta spreads the data of a partial or layout, which would drop an instance's getters and methods.
    const copying =
      (original: Include): Include =>
      (name, given) =>
        original(name, !given || given.constructor === Object ? given : viewData(given));
    return inView(file, () => template.call(data, copying(include), copying(layout)));
  }
}

type Include = (name: string, data?: object) => unknown;
type Template = (this: object, include: Include, layout: Include) => unknown;

/** Eta gives no line for a mistake in a template's JavaScript, so the code of its tags is compiled again to find one. */
function templateErrorLine(source: string): number | undefined {
  const code: string[] = [];
  const lines: number[] = [];
  let end = 0;
  for (const { 0: tag, 1: prefix, 2: content, index } of source.matchAll(/<%[-_]?[ \t]*([=~]?)(.*?)[-_]?%>/gs)) {
    // Output ends the statement before it, so one that is unfinished fails on its own last line.
    if (end > 0 && (prefix || source.slice(end, index).trim())) {
      code.push(';');
      lines.push(lines[lines.length - 1]);
    }
    end = index + tag.length;
    const first = source.slice(0, index).split('\n').length;
    for (const [offset, text] of (prefix ? `void (${content});` : content).split('\n').entries()) {
      code.push(text);
      lines.push(first + offset);
    }
  }
  try {
    process.getBuiltinModule('node:vm').compileFunction(code.join('\n'), [], { filename: 'template' });
    return undefined;
  } catch (error) {
    return lines[Number(/^template:(\d+)/.exec((error as Error).stack ?? '')?.[1]) - 1];
  }
}
