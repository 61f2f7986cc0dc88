// A mutex in one word of shared memory.
const FREE = 0;
const HELD = 1;
const CONTENDED = 2;
/** Critical sections are microseconds long, so spinning wins unless the holder has lost its core. */
const SPINS = 20000;

export function lock(address: usize): void {
  for (let spin = 0; spin < SPINS; spin++) {
    if (atomic.load<i32>(address) === FREE && atomic.cmpxchg<i32>(address, FREE, HELD) === FREE) return;
  }
  while (atomic.xchg<i32>(address, CONTENDED) !== FREE) atomic.wait<i32>(address, CONTENDED, -1);
}

export function unlock(address: usize): void {
  if (atomic.xchg<i32>(address, FREE) === CONTENDED) atomic.notify(address, 1);
}

const NAP_NANOSECONDS: i64 = 200000;

/** Waits a short while for a word to move on from `seen`: first spinning, then asleep. */
export function awaitChange(address: usize, seen: i32): void {
  for (let spin = 0; spin < SPINS; spin++) if (atomic.load<i32>(address) !== seen) return;
  atomic.wait<i32>(address, seen, NAP_NANOSECONDS);
}
