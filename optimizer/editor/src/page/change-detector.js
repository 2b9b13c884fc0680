/** Remembers the inputs of some work, so that it is redone only when they change. */
export class ChangeDetector {
  /** @type {unknown[] | null} */
  seen = null;

  /** Whether any of `inputs` differs from the last call's. @param {unknown[]} inputs */
  changed(inputs) {
    const { seen } = this;
    this.seen = inputs;
    return seen?.length !== inputs.length || inputs.some((input, index) => input !== seen[index]);
  }
}
