import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { testApp } from 'amphi/testing';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { serve } from '../support/http.js';
import { tempFolder } from '../support/project.js';
import { by, newApp } from './ways.js';

const BYTES = Buffer.from(Array.from({ length: 200_000 }, (_, index) => (index * 7) % 256));
const folder = tempFolder();
const onDisk = path.join(folder, 'Photo.Final.PNG');
writeFileSync(onDisk, BYTES);

const uploads = tempFolder();
beforeEach(() => {
  for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, uploads);
  return vi.unstubAllEnvs;
});
const noTempFiles = () => expect.poll(() => readdirSync(uploads), { timeout: 20_000 }).toEqual([]);

function upload(web, ...parts) {
  const body = new FormData();
  for (const part of parts) body.append(...part);
  return fetch(web.url, { method: 'POST', body, headers: { connection: 'close' } });
}
const photo = (field = 'file', name = 'Photo.Final.PNG') => [field, new Blob([BYTES], { type: 'image/png' }), name];

describe('asFile', () => {
  test('gives the same file for an upload and for a path on the command line', async () => {
    const handler = async (c) => {
      const file = c.input.file.asFile();
      const copy = path.join(folder, c.surface, 'copy');
      await file.save(copy);
      const contents = [await buffer(file.stream()), readFileSync(file.path), readFileSync(copy), file.content];
      const { name, extension, type, size } = file;
      return { name, extension, type, size, whole: contents.every((each) => each.equals(BYTES)) };
    };
    const app = newApp().post('/', handler).cmd('show <file>', handler);
    const facts = { name: 'Photo.Final.PNG', extension: 'png', type: 'image/png', size: BYTES.length, whole: true };
    expect(await (await upload(await serve(app), photo())).json()).toEqual(facts);
    expect(JSON.parse((await testApp(app).cli(['show', onDisk])).stdout)).toEqual(facts);
    await noTempFiles();
    expect([onDisk, path.join(folder, 'http', 'copy')].map(existsSync)).toEqual([true, true]);
  });

  test('reads content on first access, and once', async () => {
    const file = path.join(folder, 'changing');
    writeFileSync(file, 'before');
    const read = (input) => {
      const opened = input.file.asFile();
      writeFileSync(file, 'after');
      const first = opened.content.toString();
      writeFileSync(file, 'later');
      return [opened.extension, first, opened.content.toString()];
    };
    expect(await by('options', { file }, read)).toEqual({ value: ['', 'after', 'after'] });
  });

  test.each([
    ['absent.txt', /absent\.txt does not exist/],
    ['.', /is a folder/],
  ])('says what is wrong with the path %s', async (name, message) => {
    const { refused } = await by('options', { file: path.join(folder, name) }, (input) => input.file.asFile());
    expect(refused).toMatch(message);
  });

  test.each(['query', 'form', 'multipart', 'json', 'stdin'])('takes no path from %s', async (way) => {
    const outcome = await by(way, { file: onDisk }, (input) => input.file.asFile());
    expect(outcome).toEqual({ refused: 'file must be an uploaded file' });
  });

  test('takes no path from a URL, nor an object that imitates a file', async () => {
    const web = await serve(newApp().post('/:file?', (c) => c.input.file.asFile()));
    expect((await web.post(`/${encodeURIComponent(onDisk)}`)).status).toBe(400);
    expect((await web.post('/', { json: { file: { name: 'a', size: 1, path: onDisk } } })).status).toBe(400);
  });

  test('gives the last of several uploads, which asArray and an index also reach', async () => {
    const read = ({ body: { file } }) => [file.asFile(), file[0].asFile(), ...file.asArray()].map(({ name }) => name);
    const response = await upload(await serve(newApp().post('/', read)), photo('file', 'a'), photo('file', 'b'));
    expect(await response.json()).toEqual(['b', 'a', 'a', 'b']);
  });
});

describe('a multipart body', () => {
  test('is not received when middleware turns the call away', async () => {
    await noTempFiles();
    const seen = [];
    const refuse = (c) => {
      seen.push(readdirSync(uploads), c.req.files);
      return c.send(401);
    };
    const web = await serve(newApp().post('/', { use: refuse }, () => seen.push('handler')));
    expect((await upload(web, photo())).status).toBe(401);
    expect([...seen, readdirSync(uploads)]).toEqual([[], {}, []]);
  });

  test('is there for middleware after c.receive(), and an error that says so before', async () => {
    const use = async (c, next) => {
      expect(() => c.body).toThrow(/await c\.receive\(\)/);
      await Promise.all([c.receive(), c.receive()]);
      return [c.body.token.asStr(), await next()];
    };
    const web = await serve(newApp().post('/', { use }, (c) => c.body.file.asFile().size));
    expect(await (await upload(web, photo(), ['token', 't'])).json()).toEqual(['t', BYTES.length]);
  });

  test.each([
    ['the input is invalid', (c) => c.body.other.asStr(), {}, 400],
    ['the handler throws', () => Promise.reject(new Error('boom')), {}, 500],
    ['it is over uploadLimit', () => {}, { uploadLimit: BYTES.length + 1 }, 413],
    ['it has too many files', () => {}, { fileLimit: 1 }, 413],
    ['it has too many fields', () => {}, { fieldLimit: 1 }, 400],
  ])('leaves no temp file when %s', async (_, handler, settings, status) => {
    const app = newApp(settings).on('error', () => {});
    expect((await upload(await serve(app.post('/', handler)), photo(), photo())).status).toBe(status);
    await noTempFiles();
  });

  test('that the client cancels halfway leaves no temp file, and the handler does not run', async () => {
    const handler = vi.fn();
    const { port } = await serve(newApp().post('/', handler));
    const socket = net.connect(port, '127.0.0.1');
    onTestFinished(() => socket.destroy());
    socket.write('POST / HTTP/1.1\r\nHost: a\r\nContent-Type: multipart/form-data; boundary=b\r\n');
    socket.write('Content-Length: 900000\r\n\r\n--b\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n');
    socket.write(BYTES);
    await expect.poll(() => readdirSync(uploads, { recursive: true }), { timeout: 20_000 }).toHaveLength(2);
    socket.destroy();
    await noTempFiles();
    expect(handler).not.toHaveBeenCalled();
  });
});

describe('a param is taken as a path', () => {
  const size = (c) => c.input.file.asFile().size;
  const stdin = JSON.stringify({ file: onDisk });

  test("when it is the pattern's default", async () => {
    const app = newApp().cmd('size [file]', { defaults: { file: onDisk } }, size);
    expect((await testApp(app).cli('size')).stdout).toBe(`${BYTES.length}\n`);
  });

  test.each([
    ['assigned', (c) => size(Object.assign(c.params, c.body.raw()) && c)],
    ['passed', (c) => c.pass('size', c.body.raw())],
  ])('but not when piped text was %s to it', async (_, handler) => {
    const app = newApp().handler('size', size).cmd('size [file]', handler);
    expect(await testApp(app).cli('size', { stdin })).toEqual({
      stdout: '',
      stderr: 'file must be the path of a file, typed on the command line\n',
      code: 2,
    });
  });
});
