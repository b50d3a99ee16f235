import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';

const pointer = (...keys) => keys.map((key) => encodeURIComponent(key.replaceAll('/', '~1'))).join('/');

/** The items of a body, each of which has to fit the schema of its media type. */
function itemsIn(type, text) {
  if (type === 'application/x-ndjson')
    return text
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  if (type === 'text/event-stream') return [...text.matchAll(/^data: (.*)$/gm)].map(([, data]) => JSON.parse(data));
  return [/[/+]json$/.test(type) ? JSON.parse(text) : text];
}

/**
 * Gives a function that tells how a response differs from the document, or undefined if it does not.
 * A status has to be listed by number, unless `general` accepts it for the `default` response.
 */
export function conformance(document, general = () => false) {
  const ajv = addFormats(new Ajv({ strict: false })).addSchema(document, 'api');
  // As in OpenAPI, a literal path goes before one with placeholders.
  const templates = Object.keys(document.paths).sort((one, other) => one.split('{').length - other.split('{').length);

  return ({ method, path, status, type: contentType, text }) => {
    const verb = method.toLowerCase();
    const matches = (template) => new RegExp(`^${template.replace(/\{.*?\}/g, '[^/]+')}$`).test(path);
    const template = templates.find((each) => matches(each) && document.paths[each][verb]);
    if (!template) return 'there is no such operation';
    const { responses } = document.paths[template][verb];
    const key = status in responses || !general(status) ? `${status}` : 'default';
    if (!responses[key]) return `the status ${status} is not listed`;

    const { content } = responses[key];
    if (!content) return text === '' ? undefined : `${key} should have no body`;
    const type = contentType?.split(';')[0];
    const listed = [type, '*/*'].find((each) => each in content);
    if (!listed) return `the type ${type} is not listed for ${key}`;
    const schema = pointer('paths', template, verb, 'responses', key, 'content', listed, 'schema');
    const validate = ajv.getSchema(`api#/${schema}`);
    return itemsIn(type, text).every((item) => validate(item)) ? undefined : ajv.errorsText(validate.errors);
  };
}
