import { expect, test } from 'vitest';
import { Busy, waitingRoom } from '../../dist/dashboard/waiting-room.js';

function held() {
  const gate = {};
  gate.work = () => new Promise((resolve, reject) => Object.assign(gate, { resolve, reject }));
  return gate;
}

test('work starts in order, and what finds no room or leaves is turned away without keeping a place', async () => {
  const admit = waitingRoom({ atOnce: 1, mostWaiting: 2, longestWaitMs: 600_000 });
  const [first, started, leaving] = [held(), [], new AbortController()];
  const note = (name) => async () => started.push(name);
  const failing = admit(first.work);
  const gone = admit(note('gone'), leaving.signal);
  const second = admit(note('second'));
  await expect(admit(note('no room'))).rejects.toThrow(Busy);
  leaving.abort();
  await expect(gone).rejects.toThrow(Busy);
  const third = admit(note('third'));
  expect(started).toEqual([]);

  first.reject(new Error('It failed.'));
  await expect(failing).rejects.toThrow('It failed.');
  await Promise.all([second, third]);
  await admit(note('later'));
  expect(started).toEqual(['second', 'third', 'later']);
});

test('nothing waits for ever', async () => {
  const admit = waitingRoom({ atOnce: 1, mostWaiting: 2, longestWaitMs: 1 });
  admit(held().work);
  await expect(admit(async () => 'done')).rejects.toThrow(Busy);
});
