// No test waits for ever: a wait that runs out fails its own test, at its own line.

export const PATIENCE_MS = 1000 * Number(process.env.PATIENCE_SECONDS ?? 120);

/** What `promise` gives, if it does so in time. `describe` says what did not happen. */
export async function inTime(promise, describe) {
  const LATE = Symbol();
  let timer;
  const late = new Promise((done) => (timer = setTimeout(done, PATIENCE_MS, LATE)));
  const outcome = await Promise.race([promise, late]).finally(() => clearTimeout(timer));
  if (outcome === LATE) throw new Error(`after ${PATIENCE_MS / 1000} s, ${describe()}`);
  return outcome;
}
