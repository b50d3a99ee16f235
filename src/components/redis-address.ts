import type { ClusterNode, RedisOptions } from 'ioredis';
import { type Fault, fault } from '../core/errors.ts';

const URL_FORM = /^rediss?:\/\/[^/?#]+(\/\d*)?(\?[^@]*)?$/;

/**
 * Rejects a URL in which an unescaped password could be parsed as a host or a path, and so appear in error messages.
 */
export function checkedUrl(name: string, url: string): string {
  if (!/:\/\/|@/.test(url)) return url;
  try {
    const parsed = new URL(url);
    decodeURIComponent(parsed.username + parsed.password);
    // ioredis 5 uses Node's legacy parser, which would end the login at an unescaped backslash.
    if (URL_FORM.test(url) && parsed.hostname) return parsed.href;
  } catch {
    // The parser's error holds the URL, so it is not passed on.
  }
  throw invalidAddress(`The URL of Redis "${name}" is not valid. Write it as`);
}

export function checkHost<Server>(name: string, server: Server): Server {
  const { host } = Object(server);
  if (/:\/\/|@/.test(host))
    throw invalidAddress(`The host of Redis "${name}" is not valid. Give a name alone, or the URL`);
  return server;
}

function invalidAddress(problem: string): Fault {
  const form = 'redis://user:password@host:port/db (rediss:// for TLS), with the password percent-encoded';
  return fault('BAD_SETTING', `${problem} ${form}.`);
}

/** The login and TLS of a Cluster node's URL. */
export function accessIn(node: ClusterNode | undefined): RedisOptions {
  if (typeof node !== 'string' || !node.includes('://')) return {};
  const { username, password, protocol } = new URL(node);
  return {
    ...(password && { username: decodeURIComponent(username), password: decodeURIComponent(password) }),
    ...(protocol === 'rediss:' && { tls: {} }),
  };
}

/** Hosts and ports for a message, with no login. */
export function addressOf(servers: unknown[]): string {
  return servers.map(withoutLogin).join(', ');
}

function withoutLogin(server: unknown): string {
  if (typeof server !== 'object') return String(server).replace(/^.*(\/\/|@)|[/?].*$/g, '');
  const { path, host = 'localhost', port } = server as { path?: string; host?: string; port?: number };
  return path ?? (port ? `${host}:${port}` : host);
}
