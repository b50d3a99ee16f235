import { escapeControls } from '../core/escape-controls.ts';
import type { Progress, ProgressOptions } from '../dispatch/call/call.ts';
import type { Terminal } from './terminal.ts';

const CHANNELS = ['stdout', 'stderr'] as const;
const REDRAW = 100;
const MAX_BAR_WIDTH = 30;
const ERASE = '\r\x1b[K';

/** One line on stderr, redrawn at most ten times a second. */
export class ProgressBar implements Progress {
  readonly #terminal: Terminal;
  readonly #options: ProgressOptions;
  readonly #started = Date.now();
  readonly #unhooks: (() => void)[];
  #count = 0;
  #drawnAt = 0;
  #finished = false;
  #writing = false;

  constructor(terminal: Terminal, options: ProgressOptions) {
    this.#terminal = terminal;
    this.#options = options;
    this.#unhooks = CHANNELS.filter((channel) => terminal.screen(channel)).map((channel) =>
      terminal.beforeOthersWrite(() => this.erase(), channel),
    );
    this.#draw();
  }

  tick = (count = 1): void => {
    this.#count += count;
    if (!this.#finished && Date.now() - this.#drawnAt >= REDRAW) this.#draw();
  };

  done = (): void => {
    if (this.#finished) return;
    this.#finished = true;
    for (const unhook of this.#unhooks) unhook();
    this.#draw();
  };

  /** Makes room for other output. The next tick draws the bar again, below it. */
  erase(): void {
    if (this.#writing) return;
    if (this.#drawnAt > 0 && !this.#finished) this.#write(ERASE);
    this.#drawnAt = 0;
  }

  /** The bar's own writes may pass the hook that tells it of the others. */
  #write(text: string): void {
    this.#writing = true;
    this.#terminal.print('stderr', text);
    this.#writing = false;
  }

  #draw(): void {
    this.#drawnAt = Date.now();
    const { total, label } = this.#options;
    const count = this.#count;
    const seconds = (this.#drawnAt - this.#started) / 1000;
    const rate = seconds > 0 ? count / seconds : 0;
    const share = total ? Math.min(Math.max(count / total, 0), 1) : undefined;
    const left = total && rate > 0 ? `${duration(Math.max(total - count, 0) / rate)} left` : '';
    const figures = [
      share === undefined
        ? grouped(count)
        : `${String(Math.floor(share * 100)).padStart(3)}%  ${grouped(count)}/${grouped(total ?? 0)}`,
      rate > 0 && `${rate < 10 ? rate.toFixed(1) : grouped(rate)}/s`,
      this.#finished || !total ? duration(seconds) : left,
    ]
      .filter(Boolean)
      .join('  ');

    const width = (this.#terminal.screen('stderr')?.width ?? 80) - 1;
    const name = label ? `${truncateLabel(escapeControls(label), width - figures.length - 2)}  ` : '';
    const room = Math.max(Math.min(width - name.length - Math.max(figures.length, 44) - 1, MAX_BAR_WIDTH), 0);
    const filled = Math.round(room * (share ?? 0));
    const bar = share === undefined || room === 0 ? '' : `${'█'.repeat(filled)}${'░'.repeat(room - filled)} `;
    // With wrapping off, a line that is too long is cut by the terminal, which alone knows its true width.
    this.#write(`${ERASE}\x1b[?7l${name}${bar}${figures}\x1b[?7h${this.#finished ? '\n' : ''}`);
  }
}

/** The figures matter more than the end of the label. */
function truncateLabel(label: string, room: number): string {
  const characters = [...label];
  return characters.length <= room ? label : `${characters.slice(0, Math.max(room - 1, 0)).join('')}…`;
}

const grouped = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');

function duration(exact: number): string {
  if (exact < 9.95) return `${exact.toFixed(1)}s`;
  const seconds = Math.round(exact);
  if (seconds < 60) return `${seconds}s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes}m ${seconds % 60}s` : `${Math.floor(minutes / 60)}h ${minutes % 60}m`;
}
