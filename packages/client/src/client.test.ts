import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchDirectory } from '../../../test/support/scratch.ts';
import { IsofrontClient } from './client.ts';
import { downloadArtifact, uploadFile } from './node-files.ts';

/** A client of a server that misbehaves as the test needs. */
async function clientOf(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return new IsofrontClient(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
}

const frame = (id: number, status: string) => `id: ${id}\nevent: status\ndata: {"status":"${status}"}\n\n`;

test('a watch resumes after a cut in the middle of an event and an outage, with no gap or repeat', async () => {
  const resumedFrom: unknown[] = [];
  const client = await clientOf((request, response) => {
    const call = resumedFrom.push(request.headers['last-event-id']);
    response.writeHead(call === 2 ? 503 : 200, { 'content-type': 'text/event-stream' });
    if (call === 1)
      response.write(frame(1, 'queued') + frame(2, 'running').slice(0, 30), () =>
        setTimeout(() => response.destroy(), 100),
      );
    else response.end(frame(2, 'running') + frame(3, 'succeeded'));
  });
  const ids: number[] = [];
  expect(await client.waitFor('job', { onEvent: ({ id }) => ids.push(id) })).toEqual({ status: 'succeeded' });
  expect(ids).toEqual([1, 2, 3]);
  expect(resumedFrom).toEqual(['0', '1', '1']);
});

test('a watch gives up on a job that is gone, and on a service that stays away', async () => {
  const gone = await clientOf((_, response) => response.writeHead(404).end('{"code":"not_found","detail":"no job"}'));
  await expect(gone.waitFor('job')).rejects.toMatchObject({ status: 404, problem: { code: 'not_found' } });
  const away = await clientOf((request) => request.destroy());
  await expect(away.watch('job', { patienceSeconds: 0.1 }).next()).rejects.toThrow(`cannot reach ${away.url}`);
});

test('another kind of server is named as such', async () => {
  const client = await clientOf((_, response) => response.end('<html>'));
  await expect(client.submit({})).rejects.toThrow('is it an Isofront service?');
});

test('a download with the wrong hash, or a name that leaves the directory, writes nothing', async () => {
  const client = await clientOf((_, response) => response.end('damaged'));
  const directory = scratchDirectory();
  const artifact = {
    name: 'a.npy',
    bytes: 7,
    sha256: createHash('sha256').update('correct').digest('hex'),
    mediaType: '',
  };
  await expect(downloadArtifact(client, 'job', artifact, directory)).rejects.toThrow('SHA-256');
  await expect(downloadArtifact(client, 'job', { ...artifact, name: '../a' }, directory)).rejects.toThrow('plain file');
  expect(readdirSync(directory)).toEqual([]);
});

test('a download that is cut off goes on from where it stopped', async () => {
  const text = 'the first half, and the second';
  let received = 0;
  const client = await clientOf((request, response) => {
    const offset = Number(/\d+/.exec(request.headers.range ?? '0'));
    if (offset > 0) return void response.writeHead(206).end(text.slice(offset));
    response.writeHead(200, { 'content-length': text.length }).write(text.slice(0, 14));
    void vi.waitUntil(() => received > 0, 30_000).then(() => response.destroy());
  });
  const directory = scratchDirectory();
  const artifact = {
    name: 'a',
    bytes: text.length,
    sha256: createHash('sha256').update(text).digest('hex'),
    mediaType: '',
  };
  await downloadArtifact(client, 'job', artifact, directory, { onBytes: (bytes) => (received += bytes) });
  expect([readFileSync(join(directory, 'a'), 'utf8'), received]).toEqual([text, text.length]);
});

test('an upload fails when the service stored something else, or the file cannot be read', async () => {
  const client = await clientOf((request, response) => {
    request.resume().on('end', () => response.setHeader('content-type', 'application/json').end('{"asset":"0"}'));
  });
  const path = join(scratchDirectory(), 'a.npy');
  await expect(uploadFile(client, path)).rejects.toThrow(/^ENOENT/);
  writeFileSync(path, 'contents');
  await expect(uploadFile(client, path)).rejects.toThrow('damaged');
});

test('the core bundles for a browser', async () => {
  const entryPoints = [join(import.meta.dirname, 'client.ts')];
  const { outputFiles } = await build({ entryPoints, bundle: true, platform: 'browser', write: false });
  expect(outputFiles[0].text).not.toMatch(/\b(process|Buffer)\./);
});
