import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { serve } from '../support/http.js';

/** The ways in that carry only text, and all of them. */
export const TEXT_WAYS = ['query', 'form', 'multipart', 'options'];
export const JSON_WAYS = ['json', 'stdin'];
export const WAYS = [...TEXT_WAYS, ...JSON_WAYS];

export const newApp = (settings) => new App({ root: import.meta.dirname, ...settings });

const pairsOf = (data) => Object.entries(data).flatMap(([key, value]) => [value].flat().map((each) => [key, each]));

/**
 * Sends `data` in by one way, and hands the Fancy that holds it to `read`. In text, an array is a repeated key.
 * Gives `{ value }`, or `{ refused }` with the message of a 400 or an exit 2, or `{ broken }` with that of another error.
 */
export async function by(way, data, read, app = newApp()) {
  let broken;
  const isQuery = way === 'query' || way === 'options';
  const handler = (c) => ({ value: read(isQuery ? c.query : c.body, c) });
  app.on('error', (error) => {
    broken = `${error.code}: ${error.message}`;
  });
  const { ok, invalid, text } = await (way === 'options' || way === 'stdin' ? run : request)(way, data, app, handler);
  if (ok) return JSON.parse(text);
  return invalid ? { refused: text } : { broken: broken ?? text };
}

async function run(way, data, app, handler) {
  const names = way === 'options' ? Object.keys(data) : [];
  app.cmd(['read', ...names.map((name, index) => `[--${name} <value${index}>]`)].join(' '), handler);
  const words = way === 'options' ? pairsOf(data).flatMap(([key, value]) => [`--${key}`, value]) : [];
  const { stdout, stderr, code } = await testApp(app).cli(['read', ...words], { stdin: JSON.stringify(data) });
  return { ok: code === 0, invalid: code === 2, text: code === 0 ? stdout : stderr.trim() };
}

async function request(way, data, app, handler) {
  const web = await serve(app.post('/', handler));
  const fields = way === 'json' ? undefined : new URLSearchParams(pairsOf(data));
  const multipart = new FormData();
  for (const [key, value] of fields ?? []) multipart.append(key, value);
  const response = await fetch(way === 'query' ? `${web.url}/?${fields}` : web.url, {
    method: 'POST',
    headers: { connection: 'close', ...(way === 'json' && { 'content-type': 'application/json' }) },
    body: { json: JSON.stringify(data), form: fields, multipart }[way],
  });
  const invalid = response.status === 400;
  return { ok: response.ok, invalid, text: invalid ? (await response.json()).detail : await response.text() };
}

/** For each of `values` under a key of its own, what `read` gives, or null where it is refused. */
export async function eachOf(way, values, read) {
  const data = Object.fromEntries(values.map((value, index) => [`v${index}`, value]));
  const outcome = await by(way, data, (input) => Object.keys(data).map((key) => read(input(key).orNull())));
  return outcome.value ?? outcome;
}
