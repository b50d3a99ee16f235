// Names that were added after the first release. An existing app may already use one of them, so the app's own meaning
// wins and only the new feature is unavailable to that app. The toolkit never reads its own features through these
// names on an app or a context. Built-in commands need no list, because an app's command replaces any of them.

/** Members of the app or the context, which a component, a service or a helper may replace. */
export const ADDED_MEMBERS: readonly string[] = [
  'beforeHead',
  'defer',
  'docs',
  'enqueue',
  'events',
  'job',
  'mcp',
  'onStart',
  'socket',
  'tool',
  'via',
  'ws',
];

/** Lets an app go on assigning to the names that have since become getters of this prototype. */
export function yieldToAssignment(prototype: object, names: readonly string[]): void {
  for (const name of names) {
    if (!Object.getOwnPropertyDescriptor(prototype, name)?.get) continue;
    Object.defineProperty(prototype, name, {
      set(value) {
        Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true });
      },
    });
  }
}

/** Fancy readers that an app's mapper may replace. `Object` means `asObject()`. */
export const ADDED_READERS: readonly string[] = ['Object'];

/** Route options, with the types of their values. An annotation may replace one. Read them with `addedOption`. */
export const ADDED_OPTIONS = {
  tags: ['array'],
  hidden: ['boolean'],
  section: ['string'],
  confirm: ['string'],
  prompt: ['boolean'],
  pick: ['string'],
  env: ['object'],
  remote: ['string', 'boolean'],
  readOnly: ['boolean'],
  destructive: ['boolean'],
  idempotent: ['boolean'],
  attempts: ['number'],
  backoff: ['number'],
  concurrency: ['number'],
  timeout: ['number'],
  schedule: ['string'],
  timezone: ['string'],
} as const;

/** Settings, with their defaults. They are not copied into `config`, where an app may rely on their absence. */
const ADDED_SETTINGS = { exactOutput: false, keepAliveTimeout: 72_000, columnLimit: 100_000 };

type AddedSettings = typeof ADDED_SETTINGS;

export function isAddedSetting(name: string): boolean {
  return Object.hasOwn(ADDED_SETTINGS, name);
}

/** A value of another type must be a setting of the app's own, so the default applies. */
export function addedSetting<Name extends keyof AddedSettings>(config: object, name: Name): AddedSettings[Name] {
  const value = (config as Partial<AddedSettings>)[name];
  return typeof value === typeof ADDED_SETTINGS[name] ? (value as AddedSettings[Name]) : ADDED_SETTINGS[name];
}
