// One call of a tool: from its arguments, through the pipeline, to its result. Nothing here needs the SDK.
import { addedSetting } from '../core/added-names.ts';
import { fault, statusTitle } from '../core/errors.ts';
import { didYouMean } from '../core/suggest.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { cutItem, cutResult } from '../dispatch/exact-output/cut.ts';
import { callFor, type Invocation, type InvokedCall, type Outcome } from '../dispatch/pipeline/invoke.ts';
import { nameIn } from '../dispatch/table/kinds.ts';
import type { Route } from '../dispatch/table/route.ts';
import { isRecord } from '../input/fancy/field.ts';
import { toPlain } from '../output/json.ts';
import { bytesOf, isBlob, isStream, isWebResult, Renderable } from '../output/payload.ts';
import { Problem } from '../output/problem.ts';
import { bytesContent, errorResult, isJsonType, type ToolContent, type ToolResult, textContent } from './content.ts';
import { declaredTools, findTool, toolOf } from './definitions.ts';
import { Gathering } from './gathering.ts';
import { mayBe } from './schemas.ts';

export interface ToolInvocation extends Pick<Invocation, 'input' | 'request' | 'signal' | 'progress'> {
  /** Takes the text from `c.echo`, which is no part of the result. Without it, the text is logged. */
  echo?: ((text: string) => void) | undefined;
}

/** It never rejects: a failure is a result with `isError`, and has been logged if it was unexpected. */
export function runTool(engine: Engine, route: Route, given: ToolInvocation): Promise<ToolResult> {
  return new ToolRun(engine, route, given).run();
}

/** `testApp`'s `tool`. The input goes through JSON, as it does from a client. */
export function runByName(engine: Engine, name: string, given: unknown = {}): Promise<ToolResult> {
  const route = findTool(engine, name);
  if (!route) {
    const names = declaredTools(engine).map(({ pattern }) => nameIn(pattern));
    throw fault('BAD_ARGUMENT', `There is no tool "${name}"${didYouMean(String(name), names)}`);
  }
  const input = toPlain(given);
  if (!isRecord(input))
    throw fault('BAD_ARGUMENT', `The input of the tool "${name}" must be an object, such as { id: 7 }`);
  return runTool(engine, route, { input });
}

class ToolRun {
  readonly #route: Route;
  readonly #call: InvokedCall;
  readonly #echo: (text: string) => void;
  readonly #gathering = new Gathering();
  #hasChunks = false;

  constructor(engine: Engine, route: Route, { echo, ...given }: ToolInvocation) {
    this.#route = route;
    this.#call = callFor(engine, route, { ...given, via: 'tool', onItem: (item) => this.#gather(item) });
    this.#echo = echo ?? ((text) => this.#call.log.info('%s', text.trimEnd()));
  }

  async run(): Promise<ToolResult> {
    const call = this.#call;
    try {
      const outcome = await call.run();
      if (outcome.echoed) this.#echo(outcome.echoed);
      if (outcome.problem) return errorResult(outcome.problem);
      const isSuccess = outcome.status < 300 || outcome.status === call.reply.successStatus;
      return await (isSuccess ? this.#success(outcome) : this.#refusal(outcome));
    } catch (error) {
      call.report(error);
      return errorResult(new Problem(error, call.config.debug));
    }
  }

  #gather(item: unknown): void {
    const { body } = this.#call.reply;
    // As on the other surfaces, text from a generator is an item, and that from a stream or `c.start` is a chunk.
    const isVerbatim = !isStream(body) || isWebResult(body) || 'pipe' in body;
    const bytes = typeof item === 'string' && isVerbatim ? Buffer.from(item) : bytesOf(item);
    this.#hasChunks ||= bytes !== undefined;
    // A source may reuse its buffer.
    if (bytes) this.#gathering.add(Buffer.from(bytes), true);
    else if (item !== undefined) this.#gathering.add(item, false);
  }

  /** The handler sent an error status with a body of its own, or `onError` gave one. */
  async #refusal(outcome: Outcome): Promise<ToolResult> {
    const { status } = outcome;
    const answer = await this.#answerOf(outcome);
    const body = 'content' in answer ? answer.content : answer.data === undefined ? [] : [textContent(answer.data)];
    const location = this.#call.reply.ownHeaders?.location;
    const heading = `HTTP_${status}: ${statusTitle(status)}${location ? `, at ${location}` : ''}`;
    return {
      content: [textContent([heading, ...body.flatMap((each) => ('text' in each ? each.text : []))].join('\n'))],
      isError: true,
    };
  }

  async #success(outcome: Outcome): Promise<ToolResult> {
    const { engine, config } = this.#call;
    const { output, outputSchema } = toolOf(engine, this.#route);
    const answer = await this.#answerOf(outcome);
    if ('content' in answer) {
      if (outputSchema)
        throw fault('BAD_OUTPUT', 'The result is a file or rendered text, but the handler has an output schema');
      return answer;
    }
    let { data } = answer;
    // A schema that has no JSON Schema cuts by validating, and may not accept its own output.
    if (output && (outputSchema || !addedSetting(config, 'exactOutput'))) {
      if (answer.isStreamed && outputSchema && !mayBe('array', outputSchema))
        throw fault(
          'BAD_OUTPUT',
          "A tool's stream is a list: make the output schema an array, or the handler a generator",
        );
      data = answer.isStreamed ? (data as unknown[]).map((item) => cutItem(output, item)) : cutResult(output, data);
    }
    if (data === undefined && !outputSchema) return { content: [] };
    const structuredContent = toPlain(data);
    return { content: [textContent(structuredContent)], structuredContent };
  }

  /** The result as data where it is data, and otherwise as content. */
  async #answerOf({ value, type }: Outcome): Promise<Answer> {
    const { items } = this.#gathering;
    const { body } = this.#call.reply;
    if (value instanceof Renderable)
      return this.#fromBytes(Buffer.from(value.render()), type ?? value.getContentType());
    if (typeof value === 'string' && type) return this.#fromBytes(Buffer.from(value), type.split(';')[0], value);
    const bytes = bytesOf(value);
    if (bytes) return this.#fromBytes(bytes, type);
    if (value !== undefined || (items.length === 0 && !isStream(body))) return { data: value };
    if (this.#hasChunks && items.every(bytesOf)) {
      const whole = Buffer.concat(items as Buffer[]);
      return this.#fromBytes(whole, type ?? 'text/plain');
    }
    if (!this.#hasChunks && !items.some(isBlob)) return { data: items, isStreamed: true };
    return { content: await Promise.all(items.map((item) => this.#contentOf(item, type))) };
  }

  #fromBytes(bytes: Uint8Array, type: string | undefined, text?: string): Answer {
    const own = bytesContent(bytes, type, nameIn(this.#route.pattern));
    const content = own.type === 'resource' && text !== undefined ? textContent(text) : own;
    if (content.type !== 'text' || !isJsonType(type)) return { content: [content] };
    try {
      return { data: JSON.parse(content.text) };
    } catch {
      return { content: [content] };
    }
  }

  async #contentOf(item: unknown, type: string | undefined): Promise<ToolContent> {
    const name = nameIn(this.#route.pattern);
    if (isBlob(item)) return bytesContent(new Uint8Array(await item.arrayBuffer()), item.type, name);
    const bytes = bytesOf(item);
    return bytes ? bytesContent(bytes, type ?? 'text/plain', name) : textContent(item);
  }
}

type Answer = { data: unknown; isStreamed?: boolean } | { content: ToolContent[] };
