// The tools that the scenarios of @modelcontextprotocol/conformance call, by the names that they use.
import { setTimeout as sleep } from 'node:timers/promises';
import { App, HttpError, handler } from 'amphi';
import { z } from 'zod';

const image = new Blob([Buffer.from('89504e470d0a1a0a', 'hex')], { type: 'image/png' });
const audio = new Blob(['RIFF'], { type: 'audio/wav' });
const paper = new Blob(['%PDF-1.7'], { type: 'application/pdf' });
const address = z.object({ street: z.string(), city: z.string() }).meta({ id: 'address' });

const TOOLS = {
  test_simple_text: () => 'Some text',
  test_image_content: () => image,
  test_audio_content: () => audio,
  test_embedded_resource: () => paper,
  *test_multiple_content_types() {
    yield* ['Some text', image, paper];
  },
  test_error_handling() {
    throw new HttpError(409, 'This tool always fails');
  },
  async test_tool_with_progress(c) {
    const bar = c.progress({ total: 3 });
    for (let step = 0; step < 3; step++) {
      bar.tick();
      await sleep(50);
    }
    return 'Done';
  },
  json_schema_2020_12_tool: handler({ input: z.strictObject({ name: z.string(), address }) }, (c) => c.data),
};

const app = new App({ root: import.meta.dirname }).mcp('/mcp');
for (const [name, fn] of Object.entries(TOOLS)) app.tool(name, { describe: name.replaceAll('_', ' ') }, fn);
export default app;
