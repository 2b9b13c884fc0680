/** Tells whether work must be done again. */
export class Watch {
  /** @type {unknown[] | null} */
  seen = null;

  /** Whether any of `inputs` is not what it was the last time. @param {unknown[]} inputs */
  changed(inputs) {
    const { seen } = this;
    this.seen = inputs;
    return seen?.length !== inputs.length || inputs.some((input, index) => input !== seen[index]);
  }
}
