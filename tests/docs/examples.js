import path from 'node:path';
import ts from 'typescript';
import { repository } from '../support/project.js';
import { exportsOf, programOf } from '../support/typescript.js';

const source = (name) => path.join(repository, 'src', name, 'index.ts');
const OPTIONS = {
  paths: { amphi: [source('')], 'amphi/middleware': [source('middleware')], 'amphi/testing': [source('testing')] },
};

/** Examples stand in a folder that does not exist, where `./app.ts` and `../app.ts` export some app. */
const FOLDER = path.join(repository, 'docs/examples/page');
const SOME_APP = `declare const app: import('amphi').App;\nexport default app;`;
const APPS = ['app.ts', '../app.ts'].map((name) => [path.join(FOLDER, name), SOME_APP]);

/** What an example may use without declaring it, each with the line that brings it into scope. */
const GIVEN = [
  ['app', `declare const app: import('amphi').App;`],
  ['c', `declare const c: import('amphi').Context;`],
  ...exportsOf(programOf([source('')]), source('')).map(({ name, isValue }) => [
    name,
    `import ${isValue ? '' : 'type '}{ ${name} } from 'amphi';`,
  ]),
];

/** The additions go last, so that lines keep their numbers. */
function asModule(code) {
  const file = ts.createSourceFile('example.ts', `${code}\nexport {};`, ts.ScriptTarget.Latest);
  ts.bindSourceFile(file, {});
  return [file.text, ...GIVEN.filter(([name]) => !file.locals.has(name)).map(([, line]) => line)].join('\n');
}

function compile(examples) {
  const texts = new Map([...APPS, ...examples.map(({ file, text }) => [file, text])]);
  return programOf([...texts.keys()], texts, OPTIONS);
}

/** Prepares the `ts` blocks of these pages, and returns a function that lists one page's errors as `page:line: message`. */
export function typeChecker(pages) {
  const examples = pages
    .flatMap(({ name, blocks }) => blocks.map((block) => ({ page: name, ...block })))
    .filter(({ language }) => language === 'ts' || language === 'typescript')
    .map((block, index) => ({ ...block, file: path.join(FOLDER, `${index}.ts`), text: asModule(block.code) }));

  // An example that augments a module would change the types of all the others.
  const standsAlone = ({ code }) => /^\s*declare (module|global)\b/m.test(code);
  const together = compile(examples.filter((example) => !standsAlone(example)));

  const errorsOf = (example) => {
    const program = standsAlone(example) ? compile([example]) : together;
    const file = program.getSourceFile(example.file);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map((error) => {
      const line = example.line + 1 + file.getLineAndCharacterOfPosition(error.start).line;
      return `${example.page}:${line}: ${ts.flattenDiagnosticMessageText(error.messageText, '\n')}`;
    });
  };
  return (page) => examples.filter((example) => example.page === page).flatMap(errorsOf);
}
