import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startPulse } from '../../dist/workers/pulse.js';
import { writeFiles } from '../support/files.js';

test('an attempt keeps its pulse while it is answered or moves data, and loses it when it only waits', () => {
  const file = join(writeFiles({ file: Buffer.alloc(1_000_000) }), 'file');
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const stallsWhile = (doing) => {
    const onStall = vi.fn();
    const db = { run: async () => 0 };
    const pulse = startPulse({ context: { heartbeat() {} }, db, record: {}, overdueMs: 60_000, onStall });
    for (let beat = 0; beat < 70; beat++) {
      doing(pulse);
      vi.advanceTimersByTime(2000);
    }
    pulse.stop();
    return onStall.mock.calls.length > 0;
  };
  expect(stallsWhile((pulse) => pulse.note())).toBe(false);
  expect(stallsWhile(() => readFileSync(file))).toBe(false);
  expect(stallsWhile(() => {})).toBe(true);
});
