import { program } from 'commander';
import { description, version } from '../../../package.json' with { type: 'json' };

await program.name('isofront').description(description).version(version).parseAsync();
