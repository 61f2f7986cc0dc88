// An S3 server on the given loopback port, with the bucket `isofront`. SIGUSR2 takes it away, and brings it back.
import { buildApp } from 'fauxqs';

const port = Number(process.argv[2]);
const app = buildApp({ logger: false });
await app.listen({ host: '127.0.0.1', port });
const { ok } = await fetch(`http://127.0.0.1:${port}/isofront`, { method: 'PUT' });
if (!ok) throw new Error('could not make the bucket');
process.on('SIGUSR2', () => {
  if (app.server.listening) app.server.close().closeAllConnections();
  else app.server.listen(port, '127.0.0.1');
});
// It lives as long as its parent holds this open.
process.stdin.resume().on('end', () => process.exit());
console.log('ready');
