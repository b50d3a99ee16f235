import path from 'node:path';
import { within } from '../../core/deadline.ts';
import { AppProcess } from './app-process.ts';
import { Sources } from './sources.ts';

/**
 * The port of a process running the current sources, to `release` after the request; or the reason that the app does
 * not start.
 */
export type Lease = { port: number; ended: Promise<void>; release(): void } | { problem: string };

/** How long a start waits for an idle process to let go of its files and ports. */
const HANDOVER = 1000;

/** Keeps a process running the app's current sources. */
export class Reloader {
  /** The one that was given, or else the app's public folder, as far as that is known. */
  documentRoot: string;
  readonly #givenRoot: string | undefined;
  readonly #file: string;
  readonly #sources: Sources;
  readonly #running = new Set<AppProcess>();
  #current: AppProcess;
  #handover: Promise<unknown> | undefined;
  #stopped = false;

  constructor(file: string, documentRoot: string | undefined) {
    const root = path.dirname(file);
    this.#file = file;
    this.#givenRoot = documentRoot;
    this.documentRoot = documentRoot ?? path.join(root, 'public');
    this.#sources = new Sources({ code: [root], views: [path.join(root, 'views')], public: this.documentRoot });
    this.#current = this.#start();
  }

  async lease(): Promise<Lease> {
    this.#refresh();
    for (;;) {
      await this.#handover;
      const app = this.#current;
      const report = await app.started;
      // Another save came while this call waited.
      if (this.#handover || app !== this.#current) continue;
      return 'problem' in report ? report : { port: report.port, ended: app.ended, release: app.hold() };
    }
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all([...this.#running].map((app) => app.stop()));
  }

  /** A process that failed is tried again too, since the cause may lie outside the sources. */
  #refresh(): void {
    if (this.#handover || this.#stopped) return;
    const changed = this.#sources.changed();
    const old = this.#current;
    if (!changed && old.usable) return;
    if (changed) console.error(`${path.relative(path.dirname(this.#file), changed)} changed; reloading`);
    const retired = old.retire().then(() => this.#running.delete(old));
    this.#handover = within(old.busy ? 0 : HANDOVER, retired).then(() => {
      this.#handover = undefined;
      if (!this.#stopped) this.#current = this.#start();
    });
  }

  #start(): AppProcess {
    const app = new AppProcess(this.#file);
    this.#running.add(app);
    app.started.then((report) => {
      if ('folders' in report) {
        this.documentRoot = this.#givenRoot ?? report.folders.public;
        this.#sources.follow({ ...report.folders, public: this.documentRoot });
      } else if (app === this.#current && !this.#handover && !this.#stopped) console.error(report.problem);
    });
    return app;
  }
}
