/** A file of an archive, and where its bytes are in the plain copy. */
export interface Member {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly cutOff?: boolean;
}

export interface Listing {
  readonly members: Member[];
  readonly warnings: string[];
  readonly cutOff?: boolean;
}

const notInput = /(?:^|\/)(?:[._][^/]*[^/.]|_|Thumbs\.db|desktop\.ini)(?:\/|$)|(?:\/|~|\.tmp|\.part)$/i;

export function isInputMember(name: string): boolean {
  return !notInput.test(name);
}
