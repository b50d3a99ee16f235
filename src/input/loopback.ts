const LOOPBACK = /^(::1|(::ffff:)?127(\.\d{1,3}){3}|::ffff:7f[\da-f]{2}:[\da-f]{1,4})$/i;

/** Takes an IP address as a socket or the URL parser gives it: normalised, and for IPv6 with or without brackets. */
export function isLoopback(address: string): boolean {
  return LOOPBACK.test(address.replace(/^\[(.*)\]$/, '$1'));
}
