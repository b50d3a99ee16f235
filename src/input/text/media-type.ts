/** The type in a Content-Type header, in lower case and without its parameters. */
export function baseMediaType(contentType: string | undefined): string {
  return contentType?.split(/[;,]/, 1)[0].trim().toLowerCase() ?? '';
}

export function charsetParameter(contentType: string | undefined): string | undefined {
  return contentType && /;\s*charset\s*=\s*["']?([^\s"';,]+)/i.exec(contentType)?.[1];
}

export function isJsonType(essence: string): boolean {
  return /[/+](x-)?json$/.test(essence);
}
