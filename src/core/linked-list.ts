export interface Link<Item> {
  readonly item: Item;
  previous: Link<Item> | undefined;
  next: Link<Item> | undefined;
}

/**
 * For items that are added and removed thousands of times a second. A Set would keep them in memory, through its
 * discarded hash tables, until a full garbage collection.
 */
export class LinkedList<Item> {
  size = 0;
  #last: Link<Item> | undefined;

  add(item: Item): Link<Item> {
    const link = { item, previous: this.#last, next: undefined };
    if (this.#last) this.#last.next = link;
    this.#last = link;
    this.size++;
    return link;
  }

  /** Call it only once per link. */
  remove(link: Link<Item>): void {
    const { previous, next } = link;
    if (previous) previous.next = next;
    if (next) next.previous = previous;
    else this.#last = previous;
    link.previous = link.next = undefined;
    this.size--;
  }

  /** Oldest first. */
  toArray(): Item[] {
    const items: Item[] = [];
    for (let link = this.#last; link; link = link.previous) items.push(link.item);
    return items.reverse();
  }
}
