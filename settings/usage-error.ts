/** Wrong usage or configuration: the caller can fix it, and commands exit with 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}
