import { lazyPeer } from '../core/lazy.ts';

export const bullmq = lazyPeer<typeof import('bullmq')>('bullmq');
