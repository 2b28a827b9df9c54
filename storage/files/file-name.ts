import { hash } from 'node:crypto';

/** A name that is safe on any file system. Plain text is kept; other text gets a hash, so that no two collide. */
export function safeFileName(text: string): string {
  if (/^[A-Za-z0-9][\w.-]{0,99}$/.test(text)) return text;
  const readable = text.replace(/[^A-Za-z0-9]+/g, '-').replace(/^-|-$/g, '');
  return `${readable.slice(0, 60) || 'id'}~${hash('sha256', text).slice(0, 12)}`;
}
