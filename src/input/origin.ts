/** Whether an `Origin` header names the site that the request was sent to. */
export function isOwnOrigin(origin: string, request: { secure: boolean; host: string }): boolean {
  if (!URL.canParse(origin)) return false;
  // Behind a proxy that ends TLS, the app's own https pages arrive over http; the reverse is never its own page.
  const { protocol, href } = new URL(origin);
  const own = `${request.secure ? 'https:' : protocol}//${request.host}`;
  return URL.canParse(own) && new URL(own).href === href;
}
