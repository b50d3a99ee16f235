import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { expectTypeOf } from 'vitest';

const [first] = (await testApp(new App()).tool('show')).content;
expectTypeOf(first.text).toEqualTypeOf<string | undefined>();
if (first.type === 'text') expectTypeOf(first.text).toBeString();
