export class Interruption extends Error {
  constructor(readonly signal: string) {
    super(`interrupted by ${signal}`);
  }
}

/** A controller that Ctrl-C, SIGTERM or a closed terminal aborts. Repeats are ignored, since npm sends one too. */
export function abortOnSignals(): AbortController {
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => controller.abort(new Interruption(signal)));
  }
  return controller;
}
