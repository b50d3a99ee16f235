import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';

export function newSessionId(): string {
  return randomBytes(24).toString('base64url');
}

/** The cookie's value for an id. */
export function sign(id: string, secret: string): string {
  return `${id}.${createHmac('sha256', secret).update(id).digest('base64url')}`;
}

/** The id in a cookie's value, if one of the secrets signed it. */
export function verify(cookie: string | undefined, secrets: string[]): string | undefined {
  const id = cookie?.match(/^([\w-]{32})\.[\w-]{43}$/)?.[1];
  if (!cookie || !id) return undefined;
  return secrets.some((secret) => timingSafeEqual(Buffer.from(sign(id, secret)), Buffer.from(cookie))) ? id : undefined;
}
