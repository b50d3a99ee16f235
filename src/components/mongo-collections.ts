import { fault } from '../core/errors.ts';
import type { MongoConfig, MongoDatabaseConfig } from './configs.ts';
import { MongoConnection } from './mongo-connection.ts';
import { storeComponent } from './store.ts';

type CollectionConfig = MongoDatabaseConfig & { collection?: string };

const FORMS = 'Give it a URL, { url, database } or { users: { url, database, collection } }.';

/** Builds the Mongo component. Collections with the same URL and options share a connection. */
export function openCollections(config: MongoConfig | undefined): object {
  const { everything, named } = readMongoConfig(config);
  const connections: MongoConnection[] = [];

  function connectionTo(url: string, options: CollectionConfig['options']): MongoConnection {
    const shared = connections.find((connection) => connection.serves(url, options));
    if (shared) return shared;
    const connection = new MongoConnection(url, options);
    connections.push(connection);
    return connection;
  }

  return storeComponent({
    names: Object.keys(named),
    open(name) {
      if (!everything && !Object.hasOwn(named, name)) {
        const known = Object.keys(named).join(', ');
        throw fault('BAD_SETTING', `Mongo has no collection "${name}". Its config names: ${known}.`);
      }
      const place = everything ?? named[name];
      if (!place?.url) throw fault('BAD_SETTING', `Mongo has no URL for the collection "${name}". ${FORMS}`);
      const collection = everything ? name : (place.collection ?? name);
      return connectionTo(place.url, place.options).collection(place.database, collection);
    },
    async close() {
      await Promise.all(connections.map((connection) => connection.close()));
    },
  });
}

function readMongoConfig(config: MongoConfig | undefined): {
  everything?: CollectionConfig;
  named: Record<string, CollectionConfig | undefined>;
} {
  if (!config || Object.keys(config).length === 0) {
    throw fault('BAD_SETTING', `Mongo was registered with no config; is an environment variable unset? ${FORMS}`);
  }
  if (typeof config === 'string') return { everything: { url: config }, named: {} };
  if ('url' in config && typeof config.url !== 'object') return { everything: config as CollectionConfig, named: {} };
  return { named: config as Record<string, CollectionConfig> };
}
