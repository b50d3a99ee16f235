import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { App } from 'amphi';
import { describe, expect, test } from 'vitest';
import { chromiumProgram, openPage } from '../support/browser.js';
import { serve } from '../support/http.js';
import { start } from '../support/processes.js';
import { tempFolder } from '../support/project.js';
import { needs } from '../support/requirements.js';

const curlPath = needs('curl');
const NAME = 'Zoë 東京 & 100% "+"';
const folder = tempFolder();
const upload = path.join(folder, 'résumé 履歴.txt');
writeFileSync(upload, 'contents');

const page = (method, enctype) => `<meta charset="utf-8"><form action="/read" method="${method}" enctype="${enctype}">
  <input name="user[имя]"><textarea name="note"></textarea>
  <input type="checkbox" name="news" checked><input type="checkbox" name="offers">
  <input type="checkbox" name="color" value="red" checked><input type="checkbox" name="color" value="blue" checked>
  <select name="size[]" multiple><option selected>S<option>M<option selected>L</select>
  <input type="file" name="photo"><input type="file" name="cv"><button>Send</button></form>`;

const app = () =>
  new App({ root: folder })
    .get('/', (c) => c.send(page(c.query.method.asStr(), c.query.enctype.asStr()), { type: 'html' }))
    .all('/echo', (c) => ({ ...c.query.raw(), ...c.body.raw() }))
    .all('/read', (c) => ({
      name: c.input('user.имя').asStr(),
      note: c.input.note.asStr(),
      boxes: [c.input.news.asBool(false), c.input.offers.asBool(false)],
      colors: c.input.color.asArray(),
      sizes: c.input.size.asArray(),
      files: ['photo', 'cv'].map((key) => {
        const file = c.input(key).orNull().asFile();
        return file && [file.name, file.content.toString()];
      }),
    }));

describe.skipIf(!curlPath)('curl', () => {
  test.each([
    [['-d', JSON.stringify({ name: NAME })], { name: NAME }],
    [['--data-urlencode', `name=${NAME}`], { name: NAME }],
    [['-G', '--data-urlencode', `name=${NAME}`], { name: NAME }],
    [['-d', 'name=Zoë Lee', '-d', 'tag=a', '-d', 'tag=b'], { name: 'Zoë Lee', tag: ['a', 'b'] }],
    [
      ['--form-string', `name=${NAME}`, '-F', `cv=@${upload}`],
      { name: NAME, cv: { name: 'résumé 履歴.txt', size: 8 } },
    ],
    [['-H', 'Transfer-Encoding: chunked', '-H', 'Expect: 100-continue', '-d', 'a=1'], { a: '1' }],
  ])('%j', async (options, data) => {
    const web = await serve(app());
    const { stdout } = await start(curlPath, ['-sS', '--noproxy', '*', ...options, `${web.url}/echo`]).done;
    expect(JSON.parse(stdout)).toMatchObject(data);
  });
});

describe('fetch', () => {
  test.each([
    ['JSON with no header', JSON.stringify({ name: NAME })],
    ['bytes with no type', new TextEncoder().encode(JSON.stringify({ name: NAME }))],
    ['URLSearchParams', new URLSearchParams({ name: NAME })],
  ])('%s', async (_, body) => {
    const web = await serve(app());
    expect(await (await fetch(`${web.url}/echo`, { method: 'POST', body })).json()).toEqual({ name: NAME });
  });
});

describe.skipIf(!chromiumProgram)('a form in Chromium', () => {
  test.each([
    ['get', 'application/x-www-form-urlencoded', null],
    ['post', 'application/x-www-form-urlencoded', null],
    ['post', 'multipart/form-data', ['résumé 履歴.txt', 'contents']],
  ])('arrives as typed by %s as %s', async (method, enctype, cv) => {
    const web = await serve(app());
    const tab = await openPage();
    await tab.goto(`${web.url}/?${new URLSearchParams({ method, enctype })}`);
    await tab.fill('input >> nth=0', NAME);
    await tab.fill('textarea', 'one\ntwo 😀');
    await tab.setInputFiles('[name=cv]', upload);
    await Promise.all([tab.waitForURL(/\/read/), tab.click('button')]);
    expect(JSON.parse(await tab.textContent('pre'))).toEqual({
      name: NAME,
      note: 'one\r\ntwo 😀',
      boxes: [true, false],
      colors: ['red', 'blue'],
      sizes: ['S', 'L'],
      files: [null, cv],
    });
  });
});
