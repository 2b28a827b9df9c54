/** An error as one line for people and logs, with no password in it. */
export function errorText(error: unknown): string {
  const { message, code, errors } = (error ?? {}) as { message?: string; code?: string; errors?: unknown[] };
  // A refused connection to a name with several addresses has no message of its own.
  const text = message || (errors?.[0] ? errorText(errors[0]) : (code ?? String(error)));
  const advice = code === 'ENOSPC' ? '. The disk is full: free some space, and try again.' : '';
  return (text + advice)
    .replace(/(\w+:\/\/)[^\s/]*@/g, '$1')
    .replace(/\s*\n\s*/g, ' ')
    .slice(0, 2000);
}
