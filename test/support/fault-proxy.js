import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';

/** Stands between clients and a server on loopback, and can delay, cut or silently swallow their traffic. */
export async function startFaultProxy(serverPort) {
  const links = new Set();
  let delayMs = 0;
  let swallowing = false;

  function forward(link, from, to) {
    let queue = Promise.resolve();
    const pass = (deliver) => {
      const due = Date.now() + delayMs;
      queue = queue.then(async () => {
        if (due > Date.now()) await setTimeout(due - Date.now());
        if (!link.swallowed) deliver();
      });
    };
    from.setNoDelay().on('error', () => {});
    from.on('data', (data) => {
      link.swallowed ||= Boolean(link.swallowsFrom?.test(data.toString('latin1')));
      pass(() => to.write(data));
    });
    from.on('close', () => pass(() => to.destroySoon()));
  }

  const listener = createServer((client) => {
    const server = connect(serverPort, '127.0.0.1');
    const link = { ends: [client, server], swallowed: swallowing };
    links.add(link);
    for (const end of link.ends)
      end.on('close', () => link.ends.every(({ destroyed }) => destroyed) && links.delete(link));
    forward(link, client, server);
    forward(link, server, client);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');

  const cut = (which = () => true) => {
    for (const link of [...links].filter(which)) for (const end of link.ends) end.destroy();
  };
  return {
    port: listener.address().port,
    delay(ms) {
      delayMs = ms;
    },
    cut: () => cut(),
    /** Open connections pass nothing more, not even their end. With `newOnes`, nor do later ones until `heal`. */
    swallow({ newOnes = false } = {}) {
      swallowing = newOnes;
      for (const link of links) link.swallowed = true;
    },
    /** An open connection is swallowed as soon as it carries this text, in either direction. */
    swallowFrom(pattern) {
      for (const link of links) link.swallowsFrom = pattern;
    },
    /** Cuts the swallowed connections, as a keep-alive would in the end. */
    heal() {
      [delayMs, swallowing] = [0, false];
      cut(({ swallowed }) => swallowed);
    },
    close() {
      cut();
      listener.close();
    },
  };
}
