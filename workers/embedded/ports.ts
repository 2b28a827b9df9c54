import { type AddressInfo, connect, createServer } from 'node:net';

export const loopback = '127.0.0.1';

/** The preferred port if it is free, else any that is. */
export function freePort(preferred = 0): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer();
    server.once('error', (error) => (preferred ? resolve(freePort()) : reject(error)));
    server.listen(preferred, loopback, () => {
      const { port } = server.address() as AddressInfo;
      server.close(() => resolve(port));
    });
  });
}

export function isListening(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, loopback);
    socket.once('error', () => resolve(false));
    socket.once('connect', () => {
      // With no listener, a connection can get the port it dialled as its own, and so reach itself.
      resolve(socket.localPort !== port);
      socket.resetAndDestroy();
    });
  });
}
