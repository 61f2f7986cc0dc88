import { once } from 'node:events';
import { createServer } from 'node:net';

/** In PEM. */
export interface Tls {
  cert: Buffer;
  key: Buffer;
  /** With it, only clients whose certificate it has signed may connect. */
  ca?: Buffer;
}

export interface Listeners {
  host: string;
  /** Here and in `grpcPort`, 0 takes a free one. */
  port: number;
  /** Left out, it is gRPC's usual port, or a free one if that is in use. */
  grpcPort?: number;
  /** For both. */
  tls?: Tls;
}

export function addressOf(host: string, port: number): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

export function cannotListen(host: string, port: number, flag: string, cause: NodeJS.ErrnoException): never {
  const reason = cause.code === 'EADDRINUSE' || cause.message.includes('EADDRINUSE') ? 'it is in use' : cause.message;
  throw new Error(`cannot listen on port ${port} of ${host}: ${reason}; choose another with ${flag}`, { cause });
}

/** Rejects if the port cannot be listened on now. */
export async function checkPort(host: string, port: number, flag: string): Promise<void> {
  const probe = createServer((socket) => socket.destroy()).listen(port, host);
  await once(probe, 'listening').catch((error: Error) => cannotListen(host, port, flag, error));
  await once(probe.close(), 'close');
}
