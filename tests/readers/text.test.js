import { describe, expect, test } from 'vitest';
import { echoServer, latin1, utf16 } from './echo.js';

const TEXT = 'Zoë paid 5 €\n東京 😀\n';
const utf32 = (text) => Buffer.from(Uint32Array.from([...text], (character) => character.codePointAt(0)).buffer);
const byteByByte = (bytes) => [...bytes].map((byte) => Buffer.of(byte));

describe('Unicode text', () => {
  test.each([
    ['UTF-8', Buffer.from(TEXT)],
    ['UTF-8 with a mark', Buffer.from(`\uFEFF${TEXT}`)],
    ['UTF-16LE with a mark', utf16(`\uFEFF${TEXT}`)],
    ['UTF-16BE with a mark', utf16(`\uFEFF${TEXT}`).swap16()],
    ['UTF-16LE without a mark', utf16(TEXT)],
    ['UTF-16BE without a mark', utf16(TEXT).swap16()],
    ['UTF-32LE with a mark', utf32(`\uFEFF${TEXT}`)],
    ['UTF-32BE with a mark', utf32(`\uFEFF${TEXT}`).swap32()],
  ])('%s is read without a warning, whole or a byte at a time', async (_, bytes) => {
    const web = await echoServer();
    expect(await web.read('text', bytes)).toEqual({ text: TEXT });
    expect((await web.read('lines', byteByByte(bytes))).items).toEqual(['Zoë paid 5 €', '東京 😀']);
    expect(web.warnings()).toBe('');
  });

  test.each([
    ['a replacement character that was really sent', 'a\uFFFDb'],
    ['the output of find -print0', './a.txt\0./b.txt\0'],
  ])('%s stays as it is', async (_, text) => {
    const web = await echoServer();
    expect(await web.read('text', text)).toEqual({ text });
    expect(web.warnings()).toBe('');
  });

  test('UTF-16 that is cut short is refused', async () => {
    const web = await echoServer();
    expect(await web.read('text', utf16('\uFEFFabc').subarray(0, -1))).toMatchObject({ code: 'BAD_ENCODING' });
  });
});

describe('bytes that are not UTF-8', () => {
  test.each([
    ['Windows-1252', 'caf\xe9 \x80 \x93q\x94', 'café € “q”', /Windows-1252/],
    ['Windows-1252 that is UTF-8 by chance in places', '\x84Gru\xdf\x93', '„Gruß“', /Windows-1252/],
    ['Windows-1252 that ends in a lead byte', 'caf\xe9', 'café', /Windows-1252/],
    ['Windows-1252 after UTF-8', 'Zo\xc3\xab caf\xe9 \xe6\x9d\xb1', 'Zoë café 東', /Part of the input/],
    ['UTF-8 after Windows-1252', 'caf\xe9 Zo\xc3\xab', 'café Zoë', /Windows-1252/],
    ['Mac Roman, by its accents', 'Jos\x8e M\x9fller', 'José Müller', /Mac Roman/],
    ['Mac Roman, by its line ends', '\x83mile\rx', 'Émile\rx', /Mac Roman/],
  ])('%s is read with one warning', async (_, bytes, text, warning) => {
    const web = await echoServer();
    expect(await web.read('text', latin1(bytes))).toEqual({ text });
    expect(web.warnings().trim().split('\n')).toEqual([expect.stringMatching(warning)]);
  });

  test('a stream can turn out to be Windows-1252 late', async () => {
    const web = await echoServer();
    const { items } = await web.read('lines', ['plain\n'.repeat(30_000), latin1('caf\xe9\n')]);
    expect([items.length, items.at(-1)]).toEqual([30_001, 'café']);
  });
});

describe('a declared encoding', () => {
  test.each([
    [{ encoding: 'windows-1251' }, '\xc8\xe2\xe0\xed', 'Иван'],
    [{ encoding: 'CP1250' }, '\xa3\xf3d\x9f', 'Łódź'],
    [{ encoding: 'latin-1' }, '\xe9\x80', 'é€'],
    [{ encoding: 'cp437' }, 'Jos\x82 \x9b\xff', 'José ¢\xa0'],
    [{ encoding: 'IBM850' }, 'S\x9bren \xb5', 'Søren Á'],
    [{ encoding: 'shift_jis' }, '\x93\x8c\x8b\x9e', '東京'],
    [{ encoding: 'utf16le' }, '\x71\x67\xac\x4e', '東京'],
    [{ type: 'text/plain; Charset="KOI8-R"' }, '\xe9\xd7\xc1\xce', 'Иван'],
    [{ type: 'text/plain; charset=utf-16' }, '\0a\0b', 'ab'],
    [{ type: 'text/plain; charset=us-ascii' }, 'Zo\xc3\xab', 'Zoë'],
    [{ type: 'text/plain; charset=utf-8', encoding: 'macroman' }, '\x8e', 'é'],
    [{ encoding: 'latin1' }, '\xef\xbb\xbfZo\xc3\xab', 'Zoë'],
  ])('%j is used unless a mark says otherwise', async (options, bytes, text) => {
    const web = await echoServer();
    expect(await web.read('text', latin1(bytes), options)).toEqual({ text });
    expect(web.warnings()).toBe('');
  });

  test('is refused when the bytes are not in it, or when it is unknown', async () => {
    const web = await echoServer();
    const wrong = await web.read('text', latin1('caf\xe9!'), { type: 'text/plain; charset=utf-8' });
    expect(wrong).toMatchObject({ status: 400, code: 'BAD_ENCODING' });
    const unknown = await web.read('text', 'abc', { encoding: 'klingon' });
    expect(unknown).toMatchObject({ status: 415, detail: expect.stringContaining('"klingon"') });
  });
});
