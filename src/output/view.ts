import { Renderable } from './payload.ts';
import type { ViewData } from './view-data.ts';

/** A view that is rendered when the response is written. Until then, middleware may change its `name` and `data`. */
export class View extends Renderable {
  name: string;
  data: ViewData;
  readonly #render: (name: string, data: ViewData) => string;

  /** @internal */
  constructor(name: string, data: ViewData, render: (name: string, data: ViewData) => string) {
    super();
    this.name = name;
    this.data = data;
    this.#render = render;
  }

  render(): string {
    return this.#render(this.name, this.data);
  }

  getContentType(): string {
    return 'text/html';
  }
}
