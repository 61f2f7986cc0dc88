import { program } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };

await program.name('isofront').description(manifest.description).version(manifest.version).parseAsync();
