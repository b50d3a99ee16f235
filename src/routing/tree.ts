import type { Value } from './capture.ts';
import type { Params, SegmentMatcher, Shape } from './shape.ts';

export interface TreeMatch<Item> {
  item: Item;
  params: Params;
  /** The position at which its shape was added. */
  priority: number;
}

interface Leaf<Item> {
  item: Item;
  shape: Shape;
  priority: number;
}

class Branch<Item> {
  readonly literals = new Map<string, Branch<Item>>();
  readonly dynamic: { step: SegmentMatcher; branch: Branch<Item> }[] = [];
  readonly leaves: Leaf<Item>[] = [];
  readonly tails: Leaf<Item>[] = [];
}

/** A tree of path segments, so that a lookup visits only the branches that can match. */
export class Tree<Item> {
  readonly #root = new Branch<Item>();
  readonly #caseSensitive: boolean;
  #size = 0;

  constructor(caseSensitive: boolean) {
    this.#caseSensitive = caseSensitive;
  }

  /** Shapes that are added earlier have higher priority. */
  add(shape: Shape, item: Item): void {
    let branch = this.#root;
    for (const step of shape.steps) {
      branch = typeof step === 'string' ? this.#literalBranch(branch, step) : this.#dynamicBranch(branch, step);
    }
    (shape.tail ? branch.tails : branch.leaves).push({ item, shape, priority: this.#size++ });
  }

  /** Everything that matches the decoded segments, best first. */
  find(segments: string[]): TreeMatch<Item>[] {
    const found: TreeMatch<Item>[] = [];
    this.#walk(this.#root, segments, 0, [], found);
    return found.length > 1 ? found.sort((one, other) => one.priority - other.priority) : found;
  }

  #walk(branch: Branch<Item>, segments: string[], depth: number, values: Value[], found: TreeMatch<Item>[]): void {
    for (const leaf of branch.tails) {
      const rest = leaf.shape.tail?.(segments, depth);
      if (rest) found.push(withParams(leaf, values, rest));
    }
    if (depth === segments.length) {
      for (const leaf of branch.leaves) found.push(withParams(leaf, values, {}));
      return;
    }
    const segment = segments[depth];
    if (branch.literals.size > 0) {
      const literal = branch.literals.get(segment) ?? branch.literals.get(this.#fold(segment));
      if (literal) this.#walk(literal, segments, depth + 1, values, found);
    }
    const taken = values.length;
    for (const { step, branch: next } of branch.dynamic) {
      if (!step.take(segment, values)) continue;
      this.#walk(next, segments, depth + 1, values, found);
      while (values.length > taken) values.pop();
    }
  }

  /** Normalises Unicode, because macOS sends an accented letter as two code points. */
  #fold(text: string): string {
    return (this.#caseSensitive ? text : text.toLowerCase()).normalize();
  }

  #literalBranch(parent: Branch<Item>, text: string): Branch<Item> {
    const key = this.#fold(text);
    const branch = parent.literals.get(key) ?? new Branch<Item>();
    parent.literals.set(key, branch);
    return branch;
  }

  #dynamicBranch(parent: Branch<Item>, step: SegmentMatcher): Branch<Item> {
    const shared = parent.dynamic.find((edge) => edge.step.key === step.key);
    if (shared) return shared.branch;
    const branch = new Branch<Item>();
    parent.dynamic.push({ step, branch });
    return branch;
  }
}

function withParams<Item>({ item, shape, priority }: Leaf<Item>, values: Value[], params: Params): TreeMatch<Item> {
  const { names } = shape;
  for (let index = 0; index < names.length; index++) params[names[index]] = values[index];
  return { item, params, priority };
}
