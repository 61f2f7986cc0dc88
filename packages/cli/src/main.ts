// Commands are loaded only when they run, so that `isofront run` never pays for the service's libraries.
import { warmThreads } from '@isofront/compute/cpu/thread-pool';
import { MAX_THREADS } from '@isofront/compute/cpu/threads';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import type { RunOptions } from './commands/run.ts';
import type { ServeOptions } from './commands/serve.ts';
import type { SubmitOptions } from './commands/submit.ts';
import { EXIT_BAD_INPUT, reportFailure } from './failure.ts';
import { threadsSetting } from './settings.ts';
import { printable } from './terminal.ts';

function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

const program = new Command('isofront')
  .description(manifest.description)
  .version(manifest.version)
  .configureOutput({ outputError: (text, write) => write(printable(text)) })
  .exitOverride();

function jobCommand(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument('<spec>', 'a job spec in JSON or YAML')
    .option('--out <dir>', 'where the artifacts and result.json go', 'isofront-out')
    .option('--json', 'print the result as JSON instead of a summary');
}

jobCommand('run', 'run a job here, without a server')
  .addOption(new Option('--backend <name>', "use this backend instead of the spec's").choices(['auto', 'cpu', 'gpu']))
  .option('--threads <n>', 'CPU threads (default: ISOFRONT_THREADS, or one a core)', wholeNumber(1, MAX_THREADS))
  .action(async (spec: string, options: Omit<RunOptions, 'threads'> & { threads?: number }) => {
    const threads = options.threads ?? threadsSetting();
    // The threads start while the solvers load.
    void warmThreads(threads);
    await (await import('./commands/run.ts')).run(spec, { ...options, threads });
  });

program
  .command('serve')
  .description('start the job service, with its own database and one worker')
  .option('--port <n>', 'the HTTP port; 0 takes a free one', wholeNumber(0, 65535), 8080)
  .option('--host <address>', 'a loopback address to listen on', '127.0.0.1')
  .addOption(new Option('--data <dir>', 'where jobs and files are kept').env('ISOFRONT_DATA').default('.isofront'))
  .option('--example', 'run an example job if there are no jobs yet')
  .action(async (options: ServeOptions) => (await import('./commands/serve.ts')).serve(options));

jobCommand('submit', 'run a job on a service: upload its files, follow it and download its artifacts')
  .addOption(new Option('--url <url>', 'the service').env('ISOFRONT_URL').default('http://127.0.0.1:8080'))
  .action(async (spec: string, options: SubmitOptions) => (await import('./commands/submit.ts')).submit(spec, options));

program
  .command('kinds')
  .description('list the kinds of job, or show the params and an example of one')
  .argument('[kind]')
  .option('--json', 'print JSON, with the JSON Schema of each spec')
  .action(async (kind: string | undefined, options: { json?: boolean }) =>
    (await import('./commands/kinds.ts')).kinds(kind, options),
  );

program
  .command('doctor')
  .description('show the threads, SIMD support, memory and GPU adapter that jobs would use')
  .action(async () => (await import('./commands/doctor.ts')).doctor());

// A reader such as `head` may stop early.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE' && error.code !== 'EIO') throw error;
  });
}

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
  else process.exitCode = reportFailure(error);
}
