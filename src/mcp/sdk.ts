import { lazyPeer } from '../core/lazy.ts';

export const sdk = lazyPeer<typeof import('@modelcontextprotocol/server')>('@modelcontextprotocol/server');
export const stdioSdk = lazyPeer<typeof import('@modelcontextprotocol/server/stdio')>(
  '@modelcontextprotocol/server/stdio',
);
