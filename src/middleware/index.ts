export { type CorsOptions, cors } from './cors.ts';
export { type CsrfOptions, csrf } from './csrf.ts';
export { type RateLimitOptions, rateLimit } from './rate-limit.ts';
export { redisStore } from './redis-store.ts';
export { requestLog } from './request-log.ts';
export { type SessionOptions, session } from './session.ts';
export type { Session } from './session-state.ts';
export type { Store } from './store.ts';
