import { App, type Context } from 'amphi';
import { testApp } from 'amphi/testing';
import { expectTypeOf } from 'vitest';

// An app of the first release, whose own members have names that the toolkit has added since.
class Queue {
  length = 1;
}

const takesAnyContext = (c: Context) => c.params;

const app = new App()
  .register('job', Queue)
  .register('socket', Queue)
  .scoped('via', () => 'mail')
  .helper('defer', (_fn: () => unknown) => 1)
  .helper('events', (name: string) => [name])
  .helper('enqueue', (_name: string) => 1)
  .helper('onStart', (_fn: () => void) => 1)
  .helper('ws', (_path: string) => 1)
  .get('/any', takesAnyContext)
  .get('/', (c) => {
    expectTypeOf(c.job).toExtend<Queue>();
    expectTypeOf(c.socket).toExtend<Queue>();
    expectTypeOf(c.via).toExtend<string>();
    const [deferred, events, enqueued] = [c.defer(() => 1), c.events('a'), c.enqueue('a')] as const;
    expectTypeOf([deferred, events, enqueued] as const).toEqualTypeOf<readonly [number, string[], number]>();
  });

const results = [app.ws('/a'), app.enqueue('a'), app.onStart(() => {})];
expectTypeOf(results).toEqualTypeOf<number[]>();
[app].map(testApp);
