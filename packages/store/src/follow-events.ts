import { isTerminal, type JobEvent } from './job-record.ts';
import type { Store } from './store.ts';

const PAGE = 500;
/** Covers a listening connection that died without a sign. */
const POLL_MS = 10_000;

/** A job's events after number `after`, then new ones as they come, until it ends, is deleted or `signal` aborts. */
export async function* followEvents(
  { jobs, notifications }: Store,
  id: string,
  after: number,
  signal: AbortSignal,
): AsyncGenerator<JobEvent> {
  let wake = (): void => {};
  const onChange = (): void => wake();
  const unsubscribe = notifications.subscribe(id, onChange);
  const poll = setInterval(onChange, POLL_MS);
  signal.addEventListener('abort', onChange);
  try {
    for (let last = after; !signal.aborted; ) {
      // Armed before the rows are read, so that an event committed meanwhile is not slept through.
      const changed = new Promise<void>((resolve) => {
        wake = resolve;
      });
      const state = await jobs.state(id);
      if (!state) return;
      if (state.lastEvent > last) {
        const events = await jobs.events(id, last, PAGE);
        yield* events;
        last += events.length;
      }
      if (last < state.lastEvent) continue;
      if (isTerminal(state.status)) return;
      await changed;
    }
  } finally {
    unsubscribe();
    clearInterval(poll);
    signal.removeEventListener('abort', onChange);
  }
}
