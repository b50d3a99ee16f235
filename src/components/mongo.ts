import { lazy } from '../core/lazy.ts';
import type { MongoConfig } from './configs.ts';
import type { Collection, Document } from './driver-types.ts';

const collections = lazy<typeof import('./mongo-collections.ts')>('./mongo-collections.ts');

export type Mongo<Documents = Record<string, Document>> = {
  readonly [Name in keyof Documents]: Collection<Extract<Documents[Name], Document>>;
} & { close(): Promise<void> };

/**
 * The MongoDB component, whose members are the driver's own collections. It connects on first use.
 *
 *     app.register('mongo', Mongo<{ users: User }>, app.config.mongo);
 */
export const Mongo = class Mongo {
  constructor(config: MongoConfig | undefined) {
    // biome-ignore lint/correctness/noConstructorReturn: the members come from the config, in a part loaded on use
    return collections().openCollections(config);
  }
} as {
  new <Documents = Record<string, Document>>(config: MongoConfig | undefined): Mongo<Documents>;
  // Inference takes the last signature, and would not use a type parameter's default.
  new (config: MongoConfig | undefined): Mongo;
};
