// The program of a pool thread.
import { parentPort } from 'node:worker_threads';
import { collectGarbage } from '../collect-garbage.ts';
import { CLOSED, FAILED, instantiate, type KernelExports, type Task, type ThreadMessage } from './task.ts';

const sessions = new Map<number, KernelExports>();

function work({ session, module, memory, name, thread, args, gate }: Task): void {
  const isOpen = (): boolean => (Atomics.load(gate, 0) & CLOSED) === 0;
  Atomics.add(gate, 0, 1);
  try {
    if (!isOpen()) return;
    const exports = sessions.get(session) ?? instantiate(module, memory);
    sessions.set(session, exports);
    while (isOpen() && exports[name](thread, ...args) !== 0);
  } catch (error) {
    Atomics.or(gate, 0, FAILED | CLOSED);
    console.error(error);
  } finally {
    Atomics.sub(gate, 0, 1);
    Atomics.notify(gate, 0);
  }
}

parentPort?.on('message', (message: ThreadMessage) => {
  if ('release' in message) {
    sessions.delete(message.release);
    if (message.collect) setImmediate(collectGarbage);
  } else {
    work(message);
  }
});
parentPort?.postMessage('ready');
