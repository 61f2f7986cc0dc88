import { once } from 'node:events';
import { z } from 'zod';
import { Refusal } from '../refusal.ts';
import type { App, RouteContext } from '../route-context.ts';
import { answer, emptyAnswer, jobParams, problems } from '../schemas.ts';

/** Proxies and clients drop a stream that stays silent. */
const KEEP_ALIVE_MS = 15_000;

const schema = {
  operationId: 'watchJob',
  summary: "Follow a job's events until it ends",
  tags: ['jobs'],
  params: jobParams,
  headers: z.looseObject({
    'last-event-id': z
      .string()
      .regex(/^\d{0,9}$/, 'must be the id of an event')
      .optional()
      .describe('Resume after this event.'),
  }),
  response: {
    200: answer('Server-sent `status`, `progress` and `artifact` events', z.string(), 'text/event-stream'),
    204: emptyAnswer('The job has ended, and has no later event'),
    ...problems,
  },
};

export function eventRoutes(app: App, { service, lifetime }: RouteContext): void {
  app.get('/v1/jobs/:id/events', { schema, exposeHeadRoute: false }, async (request, reply) => {
    const { signal } = lifetime(reply);
    const events = await service.watch(
      request.caller,
      request.params.id,
      Number(request.headers['last-event-id'] ?? 0),
      signal,
    );
    // 204 is what tells a browser's EventSource to stop reconnecting.
    if (!events) return reply.code(204).send();

    const { raw } = reply.hijack();
    raw.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store', 'x-accel-buffering': 'no' });
    raw.flushHeaders();
    const keepAlive = setInterval(() => raw.write(':\n\n'), KEEP_ALIVE_MS);
    try {
      for await (const { number, type, data } of events) {
        const hasRoom = raw.write(`id: ${number}\nevent: ${type}\ndata: ${JSON.stringify(data)}\n\n`);
        if (!hasRoom) await once(raw, 'drain', { signal });
      }
    } catch (err) {
      if (!signal.aborted && !(err instanceof Refusal))
        request.log.warn({ err }, 'an event stream ended early; its client can resume');
    } finally {
      clearInterval(keepAlive);
      raw.end();
    }
    return reply;
  });
}
