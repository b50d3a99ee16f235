import { fault } from '../core/errors.ts';
import type { Middleware } from '../dispatch/api/route-types.ts';
import { checkMiddlewareOptions } from './options.ts';

type Directives = Readonly<Record<string, string | readonly string[] | false>>;

/** Each is the header's value, or false to leave the header out. */
export interface SecureHeadersOptions {
  /** The whole policy, or the directives to change: `{ 'script-src': ["'self'", 'https://cdn.example.com'] }`. */
  contentSecurityPolicy?: string | Directives | false;
  crossOriginOpenerPolicy?: string | false;
  crossOriginResourcePolicy?: string | false;
  referrerPolicy?: string | false;
  /** Sent only over HTTPS. */
  strictTransportSecurity?: string | false;
  xContentTypeOptions?: string | false;
  xFrameOptions?: string | false;
}

const POLICY: Directives = {
  'default-src': "'self'",
  'base-uri': "'self'",
  'form-action': "'self'",
  'frame-ancestors': "'self'",
  'img-src': "'self' data:",
  'object-src': "'none'",
  'style-src': "'self' 'unsafe-inline'",
};

const DEFAULTS: Required<SecureHeadersOptions> = {
  contentSecurityPolicy: {},
  crossOriginOpenerPolicy: 'same-origin',
  crossOriginResourcePolicy: 'same-origin',
  // With no-referrer, browsers send "Origin: null" for the site's own forms, which csrf() cannot distinguish from a
  // cross-site request.
  referrerPolicy: 'strict-origin-when-cross-origin',
  strictTransportSecurity: 'max-age=31536000',
  xContentTypeOptions: 'nosniff',
  xFrameOptions: 'SAMEORIGIN',
};

/** Sets the usual safe headers, on errors too. A handler, or a `secureHeaders` further in, can still change them. */
export function secureHeaders(options: SecureHeadersOptions = {}): Middleware {
  checkMiddlewareOptions('secureHeaders()', options, Object.keys(DEFAULTS));
  const headers = Object.entries(DEFAULTS).map(([option, standard]) => {
    const value = options[option as keyof SecureHeadersOptions] ?? standard;
    return [dashed(option), headerValue(option, value)] as const;
  });
  return (c, next) => {
    if (c.surface !== 'http') return next();
    for (const [name, value] of headers)
      if (name !== 'strict-transport-security' || c.req.secure) c.header(name, value);
    return next();
  };
}

const dashed = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

function headerValue(option: string, value: unknown): string | null {
  if (value === false) return null;
  if (typeof value === 'string' && value !== '') return value;
  if (option === 'contentSecurityPolicy' && typeof value === 'object' && !Array.isArray(value))
    return policyText(value as Directives);
  throw fault('BAD_DECLARATION', `The option "${option}" of secureHeaders() must be the header's value, or false`);
}

function policyText(changes: Directives): string {
  const own = Object.fromEntries(Object.entries(changes).map(([name, sources]) => [dashed(name), sources]));
  return Object.entries({ ...POLICY, ...own })
    .flatMap(([name, sources]) => (sources === false ? [] : [name, sources].flat().join(' ').trim()))
    .join('; ');
}
