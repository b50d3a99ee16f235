const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

/** Safe as the text of an HTML or XML element, and as a quoted attribute. */
export function escapeMarkup(value: unknown): string {
  const text = String(value ?? '');
  // Most text has none of them, and looking is much cheaper than replacing.
  return /[&<>"']/.test(text) ? text.replace(/[&<>"']/g, (character) => ENTITIES[character]) : text;
}

/** One UTF-16 unit as JSON, JavaScript and YAML write it. */
export function unicodeEscape(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
