import { App, type CommandParams } from 'amphi';
import { expectTypeOf } from 'vitest';

const paramsOf = <Pattern extends string>(_pattern: Pattern) => expectTypeOf<CommandParams<Pattern>>();

paramsOf('hello <name>').toEqualTypeOf<{ name: string }>();
paramsOf('cp <from> [to]').toEqualTypeOf<{ from: string; to?: string }>();
paramsOf('db:migrate <to>').toEqualTypeOf<{ to: string }>();
paramsOf('rm <files...>').toEqualTypeOf<{ files: string[] }>();
paramsOf('rm [files...]').toEqualTypeOf<{ files: string[] }>();
paramsOf('ls --skip <from> <pattern>').toEqualTypeOf<{ from: string; pattern: string }>();
paramsOf('ls --skip=<from>').toEqualTypeOf<{ from: string }>();
paramsOf('ls [--skip <from>]').toEqualTypeOf<{ from?: string }>();
paramsOf('ls [--tag <tags...>]').toEqualTypeOf<{ tags: string[] }>();
paramsOf('rm [--force] <file>').toEqualTypeOf<{ force: boolean; file: string }>();
paramsOf('rm --force --dry-run').toEqualTypeOf<{ force: boolean; dryRun: boolean }>();
paramsOf('rm [-f|--force] [-v]').toEqualTypeOf<{ force: boolean; v: boolean }>();
paramsOf('ls -n|--limit <max:int>').toEqualTypeOf<{ max: number }>();
paramsOf('ls [-n|--limit <max:int>]').toEqualTypeOf<{ max?: number }>();
paramsOf('at <x:float> [y:int] ').toEqualTypeOf<{ x: number; y?: number }>();
paramsOf('go <mode:fast|slow>').toEqualTypeOf<{ mode: 'fast' | 'slow' }>();
paramsOf('go <id:uuid> <month:\\d{4}|now>').toEqualTypeOf<{ id: string; month: string }>();
paramsOf('sum <numbers:int...>').toEqualTypeOf<{ numbers: number[] }>();
paramsOf('sum [--by <steps...:int>]').toEqualTypeOf<{ steps: number[] }>();
paramsOf('list|ls user <id>').toEqualTypeOf<{ id: string }>();
paramsOf('go [-v|--verbose...] [-q...]').toEqualTypeOf<{ verbose: number; q: number }>();
paramsOf('go --log-level... <file>').toEqualTypeOf<{ logLevel: number; file: string }>();
paramsOf('set <name> [--*]').toEqualTypeOf<{ name: string }>();
paramsOf('any' as string).toEqualTypeOf<Record<string, unknown>>();

new App()
  .cmd('ls <max:int> [--all]', (c) => {
    expectTypeOf(c.params).toEqualTypeOf<{ max: number; all: boolean }>();
    // @ts-expect-error: the pattern has no such param
    return c.params.min;
  })
  .cmd('greet <name>', { describe: 'Greet someone' }, function () {
    expectTypeOf(this.params).toEqualTypeOf<{ name: string }>();
  })
  .cmd('stack <id:int>', 'load', ({ params }) => expectTypeOf(params.id).toEqualTypeOf<number>())
  // @ts-expect-error: a description is text
  .cmd('wrong', { describe: 1 }, 'handler');

new App().cmd('top --limit <max:int> [name]', { defaults: { max: '7', name: 'all' } }, (c) => {
  expectTypeOf(c.params.max).toEqualTypeOf<number>();
  expectTypeOf(c.params.name).toEqualTypeOf<string>();
});
