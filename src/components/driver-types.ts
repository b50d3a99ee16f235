// The drivers and @types/ws are optional peers, yet the published declarations must compile without them. Only a directive in a doc
// comment reaches the declarations, so the public types name the drivers through these aliases.
// biome-ignore-all lint/suspicious/noTsIgnore: there is an error only where the driver is not installed

/** @ts-ignore */
export type Document = import('mongodb').Document;
/** @ts-ignore */
export type Collection<Schema extends Document> = import('mongodb').Collection<Schema>;
/** @ts-ignore */
export type MongoClientOptions = import('mongodb').MongoClientOptions;

/** @ts-ignore */
export type RedisClient = import('ioredis').Redis;
/** @ts-ignore */
export type RedisOptions = import('ioredis').RedisOptions;
/** @ts-ignore */
export type ClusterNode = import('ioredis').ClusterNode;
/** @ts-ignore */
export type ClusterOptions = import('ioredis').ClusterOptions;

/** @ts-ignore */
export type WebSocket = import('ws').WebSocket;
