import { type ChildProcess, fork } from 'node:child_process';
import type { AdapterInfo } from '@isofront/compute/gpu/adapter';
import { packagePath } from '@isofront/compute/package-path';
import type { Logger } from 'pino';
import type { FromRunner, RunNews, RunOrder, RunOutcome } from './runner-messages.ts';

const KEPT_OUTPUT_CHARACTERS = 8000;
const PROBE_TIMEOUT_MS = 20_000;

/** A child process that has loaded the solvers and started their threads before it is needed. */
export class Runner {
  private readonly child: ChildProcess;
  /** Resolves with how the process ended. */
  private readonly ended: Promise<string>;
  private output = '';
  private alive = true;
  /** Tells the call in progress that the process has ended. */
  private onEnd?: (how: string) => void;

  constructor(
    threads: number,
    private readonly log: Logger,
  ) {
    this.child = fork(packagePath('dist', 'runner.js'), [String(process.pid), String(threads)], {
      execArgv: [],
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      // Ctrl-C must not look like a crash of the job.
      detached: process.platform !== 'win32',
    });
    this.child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      this.output = (this.output + text).slice(-KEPT_OUTPUT_CHARACTERS);
    });
    this.ended = new Promise<string>((resolve) => {
      this.child.on('close', (code, signal) => resolve(signal ?? `exit code ${code}`));
      this.child.on('error', (error) => resolve(error.message));
    }).then((how) => {
      this.alive = false;
      this.onEnd?.(how);
      return how;
    });
  }

  get isAlive(): boolean {
    return this.alive;
  }

  /** Runs one job. When `signal` aborts, the process is killed and this rejects with the reason. */
  async run(order: RunOrder, signal: AbortSignal, onNews: (news: RunNews) => void): Promise<RunOutcome> {
    signal.throwIfAborted();
    const kill = (): void => void this.kill();
    signal.addEventListener('abort', kill);
    this.output = '';
    const outcome = await new Promise<RunOutcome>((resolve) => {
      this.onEnd = (how) => resolve(this.describeCrash(how));
      if (!this.alive) void this.ended.then(this.onEnd);
      this.child.on('message', (message: RunNews | RunOutcome) => {
        if (message.type === 'progress' || message.type === 'artifact') onNews(message);
        else resolve(message);
      });
      // A failed send means that the process has ended, which is reported above.
      this.child.send({ type: 'run', order }, () => {});
    });
    this.child.removeAllListeners('message');
    signal.removeEventListener('abort', kill);
    signal.throwIfAborted();
    if (outcome.type === 'failed' && !outcome.error.errors) {
      this.log.error({ error: outcome.error, output: this.output }, 'a job failed in its runner');
      // After a fault that was not in the input, the state of the threads and the GPU is unknown.
      await this.kill();
    }
    return outcome;
  }

  /** Looks for a GPU and then ends, so that a driver's crash or memory stays out of the runner that takes jobs. */
  async probeAdapter(): Promise<AdapterInfo | null> {
    const timer = setTimeout(() => void this.kill(), PROBE_TIMEOUT_MS);
    const adapter = await new Promise<AdapterInfo | null>((resolve) => {
      this.onEnd = () => resolve(null);
      this.child.once('message', (message: FromRunner) => resolve(message.type === 'adapter' ? message.adapter : null));
      this.child.send({ type: 'probe' }, () => {});
    });
    clearTimeout(timer);
    await this.kill();
    return adapter;
  }

  async kill(): Promise<void> {
    this.alive = false;
    this.child.kill('SIGKILL');
    await this.ended;
  }

  private describeCrash(how: string): RunOutcome {
    if (this.output.includes('out of memory')) {
      return { type: 'failed', error: { code: 'out_of_memory', detail: 'the job ran out of memory' } };
    }
    const hint = how === 'SIGKILL' ? ', which is how the system ends one when memory runs out' : '';
    const detail = `the process that ran the job ended with ${how}${hint}`;
    return { type: 'failed', error: { code: 'runner_crashed', detail } };
  }
}
