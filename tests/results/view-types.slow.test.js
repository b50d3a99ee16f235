import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { programOf } from '../support/typescript.js';

const SAMPLE = `
import { App } from '../../src/index.ts';

class ListView {
  static api = ['item'];
  constructor(_config: { bullet: string }) {}
  item(_text: string) {}
  render() { return ''; }
  getContentType() { return 'text/markdown'; }
}
class ImageView {
  static api = ['dot'];
  dot(_x: number) {}
  render() { return new Uint8Array(); }
  getContentType() { return 'image/png'; }
}

const listing = new App().viewPlugin(ListView, { bullet: '*' });
listing.view().item('a').item('b').render() satisfies string;
new App().view().json({}).render() satisfies string;
listing.get('/', (c) => c.view().item('a').getViewType());
listing.group('/a', (group) => group.get('/', (c) => c.view().item('a')));
const both = new App().viewPlugin(ImageView).viewPlugin(ListView, { bullet: '*' });
both.cmd('draw', (c) => [c.view().dot(1).dot(2), c.view().item('a')]);

// @ts-expect-error a plugin may give bytes
both.view().render() satisfies string;
// @ts-expect-error the argument has the plugin's type
listing.get('/b', (c) => c.view().item(1));
// @ts-expect-error no plugin has this
listing.view().itme('a');
// @ts-expect-error this app has no plugin
new App().view().item('a');
// @ts-expect-error the config has the constructor's type
new App().viewPlugin(ListView, { bullet: 1 });
`;

test("a view is typed, with its plugins' methods", { timeout: 120_000 }, () => {
  const file = path.join(repository, 'tests/results/sample.ts');
  const program = programOf([file], new Map([[file, SAMPLE]]));
  const complaints = ts.getPreEmitDiagnostics(program, program.getSourceFile(file));
  expect(complaints.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
});
