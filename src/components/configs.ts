import type { ClusterNode, ClusterOptions, MongoClientOptions, RedisOptions } from './driver-types.ts';

export interface MongoDatabaseConfig {
  url: string | undefined;
  /** By default, the one in the URL. */
  database?: string;
  options?: MongoClientOptions;
}

/** One database, in which any name is a collection, or a separate config for each collection. */
export type MongoConfig = string | MongoDatabaseConfig | Record<string, MongoDatabaseConfig & { collection?: string }>;

/** A URL, ioredis's options (with `sentinels` for Sentinel), or the nodes of a Cluster with its options. */
export type RedisClientConfig =
  string | (RedisOptions & { url?: string }) | (ClusterOptions & { cluster: ClusterNode[] });

/** The URL of the client `default`, or each client by name. */
export type RedisConfig = string | Record<string, RedisClientConfig | undefined>;
