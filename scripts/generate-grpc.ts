import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';

export const GRPC_DIRECTORY = 'services/gateway/src/generated';

const PLUGIN = {
  local: [process.execPath, 'node_modules/ts-proto/protoc-gen-ts_proto'],
  out: GRPC_DIRECTORY,
  opt: [
    'outputServices=grpc-js',
    'env=node',
    'useDate=string',
    'importSuffix=.ts',
    'outputJsonMethods=false',
    'useExactTypes=false',
  ],
};

function buf(...args: string[]): void {
  execFileSync(process.execPath, ['node_modules/@bufbuild/buf/bin/buf', ...args], { stdio: ['ignore', 2, 2] });
}

/** Writes the messages' types and codecs, and the descriptors that reflection serves. */
export async function generateGrpc(): Promise<void> {
  rmSync(GRPC_DIRECTORY, { recursive: true, force: true });
  mkdirSync('dist', { recursive: true });
  buf('generate', 'proto', '--template', JSON.stringify({ version: 'v2', plugins: [PLUGIN] }));
  buf('build', 'proto', '--as-file-descriptor-set', '--exclude-source-info', '--output', 'dist/descriptors.binpb');
}
