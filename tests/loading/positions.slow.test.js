import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { transform } from 'sucrase';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { stripTypes } from '../../src/loader/strip.ts';
import { start } from '../support/processes.js';
import { repository } from '../support/project.js';
import { sample } from './sample.js';

const HEAD = `import { word } from '../lib/word';
import type { Context } from 'amphi';
interface Options {
  /** A comment, which goes with its type. */
  loud: boolean;
}
loadAgain();
function loadAgain(): Promise<unknown> { return import('../lib/word.js'); }`;

const GROWING = `enum Level { Low, High }
class Box { constructor(readonly level: Level, private other = Level.High) {} }
new Box(Level.Low);`;

const BODY = `export default function show(c: Context, next: unknown, options: Options = { loud: false }): string {
  const text: string = \`\${word as string}\${'!'}\`;
  if (options.loud as boolean) {
    console.log('never');
    console.log('never');
  }
  const stack: string = new Error().stack as string;
  debugger;
  return text + stack;
}
`;

/** The place of `text` in `source`, counted from 1. */
function placeOf(source, text) {
  const lines = source.split('\n');
  const index = lines.findIndex((line) => line.includes(text));
  return { line: index + 1, column: lines[index].indexOf(text) + 1 };
}

const node = (app, ...args) =>
  start(process.execPath, args, { cwd: app.root, env: { ...app.env, NODE_V8_COVERAGE: undefined } }).done;

const SOURCES = {
  'only erasable types': `${HEAD}\n${BODY}`,
  'a byte-order mark and CRLF': `\uFEFF${HEAD}\n${BODY}`.replaceAll('\n', '\r\n'),
  'an enum and parameter properties': `${HEAD}\n${GROWING}\n${BODY}`,
};

describe.for(Object.entries(SOURCES))('in a file with %s', ([, source]) => {
  const files = { 'handlers/show.ts': source, 'lib/word.ts': `export const word: string = 'hi';` };
  const never = placeOf(source, 'never').line;
  const uncovered = [never, never + 1, never + 2];
  const linesWithNoHits = (app) => {
    const records = readFileSync(path.join(app.root, 'lcov.info'), 'utf8').split('end_of_record');
    const record = records.find((each) => each.includes('show.ts'));
    return [...record.matchAll(/^DA:(\d+),0/gm)].map(([, line]) => Number(line));
  };

  test('c8 marks the branch that never ran, and nothing else', async () => {
    const app = sample(files);
    await app.show();
    const c8 = [path.join(repository, 'node_modules/c8/bin/c8.js'), '--reporter=lcovonly', '--reports-dir=.'];
    expect(await node(app, ...c8, process.execPath, 'bin/app.mjs', 'show')).toMatchObject({ code: 0 });
    expect(linesWithNoHits(app)).toEqual(uncovered);
  });

  // Node 20 leaves line ends out of its count when it applies a source map.
  const isMapped = source.includes('enum');
  test.skipIf(isMapped && process.version.startsWith('v20.'))("so does Node's own coverage", async () => {
    const app = sample({
      ...files,
      'show.test.mjs': `import { test } from 'node:test';\nimport { testApp } from 'amphi/testing';
        test('show', () => testApp(new URL('./app.ts', import.meta.url)).cli('show'));`,
      'app.ts': `import { App } from 'amphi';\nexport default new App({ root: import.meta.dirname }).cmd('show', 'show');`,
    });
    const flags = ['--experimental-test-coverage', '--test-reporter=lcov', '--test-reporter-destination=lcov.info'];
    if (isMapped) flags.push('--enable-source-maps');
    expect(await node(app, ...flags, '--test', 'show.test.mjs')).toMatchObject({ code: 0 });
    expect(linesWithNoHits(app)).toEqual(uncovered);
  });

  test('a stack trace and a breakpoint have their line and column', async () => {
    const { line, column } = placeOf(source, 'new Error');
    const app = sample({
      ...files,
      'debugger.cjs': `const session = new (require('node:inspector').Session)();
        session.connect();
        session.on('Debugger.paused', ({ params: { callFrames: [{ location }] } }) =>
          console.error(location.lineNumber + 1, location.columnNumber + 1));
        session.post('Debugger.enable');
        session.post('Debugger.setBreakpointByUrl', { urlRegex: 'handlers/show\\\\.ts$', lineNumber: ${line - 1} });`,
    });
    const { stdout, stderr } = await app.show({ node: ['--require', path.join(app.root, 'debugger.cjs')] });
    expect(stdout).toContain(`handlers/show.ts:${line}:${column})`);
    expect(stderr).toBe(`${line} ${column}\n${line + 1} 3\n`);
  });
});

// No run of an app could show that padding never lands in a string, so this goes below the public API.
test("padding keeps the meaning and the positions of the toolkit's own sources, and of awkward templates", () => {
  const folder = path.join(repository, 'src');
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'));
  const awkward =
    // biome-ignore lint/suspicious/noTemplateCurlyInString: this is source code
    "let a: `${1}` = tag<T>`${b as { c: 1 }}${d!} x\n ${e /* } */ as F}` + `` + \"}`\" + /}`/, g: 'x y' = 'x z';";
  const leaves = (code) => {
    const file = ts.createSourceFile('a.js', code, ts.ScriptTarget.Latest, true);
    const walk = (each) => (each.getChildCount() > 0 ? each.getChildren().flatMap(walk) : [each]);
    return walk(file).filter((each) => each.getText() && !(each.flags & ts.NodeFlags.JSDoc));
  };
  for (const source of [awkward, ...names.map((name) => readFileSync(path.join(folder, name), 'utf8'))]) {
    const { code } = stripTypes(source);
    const plain = transform(source, { transforms: ['typescript'], disableESTransforms: true }).code;
    const tokens = leaves(code);
    expect(tokens.map((each) => each.getText())).toEqual(leaves(plain).map((each) => each.getText()));
    expect(code.length).toBe(source.length);
    const moved = tokens.filter((each) => ts.isIdentifier(each) && !source.startsWith(each.getText(), each.getStart()));
    expect(moved.map((each) => each.parent.getText())).toEqual([]);
  }
});
