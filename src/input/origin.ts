/** Whether an `Origin` header names the site that the request was sent to. */
export function isOwnOrigin(origin: string, request: { secure: boolean; host: string }): boolean {
  if (!URL.canParse(origin)) return false;
  // Behind a proxy that terminates TLS, requests from the app's own https pages arrive over http. The reverse is never
  // same-origin.
  const { protocol, href } = new URL(origin);
  const own = `${request.secure ? 'https:' : protocol}//${request.host}`;
  return URL.canParse(own) && new URL(own).href === href;
}
