/** A failure that trying again can't heal. */
export class PermanentError extends Error {
  override readonly name: string = 'PermanentError';
}
