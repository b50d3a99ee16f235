import { expect, test } from 'vitest';
import { appWith } from '../support/project.js';
import { utf16 } from './echo.js';

async function load(content, env) {
  const variables = `Object.entries(process.env).filter(([name]) => name.startsWith('X_'))`;
  const run = await appWith(`.cmd('env', () => Object.fromEntries(${variables}))`, { '.env': content }, env).cli('env');
  return { values: JSON.parse(run.stdout), stderr: run.stderr };
}

test.each([
  ['with a mark and CRLF', '\uFEFFX_A=é\r\nX_B="2"\r\n'],
  ['in UTF-16', utf16('\uFEFFX_A=é\r\nX_B=2\r\n')],
  ['with CR', 'X_A=é\rX_B=2'],
  ['with export, spaces and comments', '# X_C=3\n\n  export X_A = é  # why\n \t\nX_B=\t"2" # because\n'],
])('.env is read %s', async (_, content) => {
  expect(await load(content)).toEqual({ values: { X_A: 'é', X_B: '2' }, stderr: '' });
});

test('values keep what is theirs', async () => {
  const content = String.raw`X_HASH=pa#ss
X_EMPTY=
X_EQUALS=a=b$HOME
X_QUOTED=" a # \"b\"\n"
X_FOLDER='C:\new'
X_LINES="one
X_NOT=two"
X_JSON={"a":"it's"}`;
  expect((await load(content)).values).toEqual({
    X_HASH: 'pa#ss',
    X_EMPTY: '',
    X_EQUALS: 'a=b$HOME',
    X_QUOTED: ' a # "b"\n',
    X_FOLDER: 'C:\\new',
    X_LINES: 'one\nX_NOT=two',
    X_JSON: `{"a":"it's"}`,
  });
});

test('the last of two lines counts, and the environment wins over both', async () => {
  expect((await load('X_A=1\nX_A=2\nX_B=file', { X_B: '' })).values).toEqual({ X_A: '2', X_B: '' });
});

test('a line that sets nothing is reported by its number alone', async () => {
  const { values, stderr } = await load('X_A="1\n"\n\nhunter2\nX_B=2');
  expect(values).toEqual({ X_A: '1\n', X_B: '2' });
  expect(stderr).toMatch(/\.env: line 4 is not NAME=value/);
  expect(stderr).not.toContain('hunter2');
});
