// One call of a tool: from its arguments, through the pipeline, to its result. Nothing here needs the SDK.
import { addedSetting } from '../core/added-names.ts';
import { fault, isCallerError, statusTitle } from '../core/errors.ts';
import { didYouMean } from '../core/suggest.ts';
import type { Call } from '../dispatch/call/call.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { filterItem, filterResult } from '../dispatch/exact-output/cut.ts';
import { callFor, type Invocation } from '../dispatch/pipeline/invoke.ts';
import { nameIn } from '../dispatch/table/kinds.ts';
import type { Route } from '../dispatch/table/route.ts';
import { isPlainObject } from '../input/fancy/field.ts';
import { makeSafe } from '../input/parsers/json.ts';
import { toPlain } from '../output/json.ts';
import { Problem } from '../output/problem.ts';
import { errorResult, type ToolResult, textContent } from './content.ts';
import { declaredTools, findTool, type ToolDefinition, toolOf } from './definitions.ts';
import { OutputReader, type ToolOutput } from './output-reader.ts';
import { mayBe } from './schemas.ts';

export interface ToolInvocation extends Pick<Invocation, 'input' | 'request' | 'signal' | 'progress'> {
  /** Takes the text from `c.echo`, which is no part of the result. Without it, the text is logged. */
  echo?: ((text: string) => void) | undefined;
}

/** It never rejects: a failure is a result with `isError`, and has been logged if it was unexpected. */
export async function runTool(engine: Engine, route: Route, { echo, ...given }: ToolInvocation): Promise<ToolResult> {
  const call = callFor(engine, route, { ...given, via: 'tool', onItem: (item) => reader.gather(item) });
  const reader: OutputReader = new OutputReader(nameIn(route.pattern), call.reply);
  try {
    // On stdio the SDK has parsed it, with no limit on depth and with any key.
    if (given.input) makeSafe(given.input, call.config.depthLimit, call.config);
    const outcome = await call.run();
    if (outcome.echoed && echo) echo(outcome.echoed);
    else if (outcome.echoed) call.log.info('%s', outcome.echoed.trimEnd());
    if (outcome.problem) return errorResult(outcome.problem);
    const toolOutput = await reader.read(outcome);
    const isSuccess = outcome.status < 300 || outcome.status === call.reply.successStatus;
    return isSuccess ? successResult(call, toolOf(engine, route), toolOutput) : failureResult(call, toolOutput);
  } catch (error) {
    if (!isCallerError(error)) call.report(error);
    return errorResult(new Problem(error, call.config.debug));
  }
}

/** `testApp`'s `tool`. The input goes through JSON, as it does from a client. */
export function runToolByName(engine: Engine, name: string, given: unknown = {}): Promise<ToolResult> {
  const route = findTool(engine, name);
  if (!route) {
    const names = declaredTools(engine).map(({ pattern }) => nameIn(pattern));
    throw fault('BAD_ARGUMENT', `There is no tool "${name}"${didYouMean(String(name), names)}`);
  }
  const input = toPlain(given);
  if (isPlainObject(input)) return runTool(engine, route, { input });
  throw fault('BAD_ARGUMENT', `The input of the tool "${name}" must be an object, such as { id: 7 }`);
}

function successResult({ config }: Call, { output, outputSchema }: ToolDefinition, toolOutput: ToolOutput): ToolResult {
  if ('content' in toolOutput) {
    if (!outputSchema) return toolOutput;
    throw fault('BAD_OUTPUT', 'The result is a file or rendered text, but the handler has an output schema');
  }
  let { data } = toolOutput;
  if (toolOutput.isStreamed && outputSchema && !mayBe('array', outputSchema))
    throw fault('BAD_OUTPUT', "A tool's stream is a list: make the output schema an array, or the handler a generator");
  // A schema with no JSON Schema filters by validating, and may reject its own output if run twice.
  if (output && (outputSchema || !addedSetting(config, 'exactOutput')))
    data = toolOutput.isStreamed
      ? (data as unknown[]).map((item) => filterItem(output, item))
      : filterResult(output, data);
  if (data === undefined && !outputSchema) return { content: [] };
  const structuredContent = toPlain(data);
  return { content: [textContent(structuredContent)], structuredContent };
}

/** The handler redirected, or sent an error status with a body of its own, or `onError` gave one. */
function failureResult({ reply: { status, ownHeaders } }: Call, toolOutput: ToolOutput): ToolResult {
  const body =
    'content' in toolOutput ? toolOutput.content : toolOutput.data === undefined ? [] : [textContent(toolOutput.data)];
  const heading = `HTTP_${status}: ${statusTitle(status)}${ownHeaders?.location ? `, at ${ownHeaders.location}` : ''}`;
  const lines = [heading, ...body.flatMap((each) => (each.type === 'text' ? each.text : []))];
  return { content: [textContent(lines.join('\n'))], isError: true };
}
