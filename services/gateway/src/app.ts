import multipart from '@fastify/multipart';
import { validate } from '@isofront/jobs/validate';
import fastify, { type FastifyBaseLogger, type FastifyInstance, type FastifyReply } from 'fastify';
import type { z } from 'zod';
import type { JobService } from './job-service.ts';
import { checkLocalCaller } from './loopback.ts';
import { registerOpenApi } from './openapi.ts';
import { sendProblem } from './problem.ts';
import { quote, Refusal } from './refusal.ts';
import { fileRoutes } from './routes/files.ts';
import { eventRoutes } from './routes/events.ts';
import { jobRoutes } from './routes/jobs.ts';
import { serviceRoutes } from './routes/service.ts';

/** How long requests in flight get to finish when the gateway closes. */
const CLOSE_GRACE_MS = 2000;

/** The REST gateway, not yet listening. */
export async function buildApp(service: JobService, log: FastifyBaseLogger): Promise<FastifyInstance> {
  const app = fastify({
    loggerInstance: log,
    frameworkErrors: sendProblem,
    return503OnClosing: false,
    routerOptions: { maxParamLength: 1024 },
  });
  app.setValidatorCompiler<z.ZodType>(({ schema }) => (data) => {
    try {
      return { value: validate(schema, data) };
    } catch (error) {
      return { error: error as Error };
    }
  });
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
  app.setErrorHandler(sendProblem);
  app.setNotFoundHandler(({ method, url }) => {
    throw new Refusal('not_found', `there is no route ${method} ${quote(url)}; see /docs`);
  });
  app.addHook('onRequest', async (request, reply) => {
    reply.header('x-content-type-options', 'nosniff');
    checkLocalCaller(request.headers);
  });

  // Routes read their own bodies, as streams.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  await app.register(multipart);

  const waiting = new Set<AbortController>();
  let closing = false;
  function lifetime({ raw }: Pick<FastifyReply, 'raw'>): AbortController {
    const controller = new AbortController();
    if (closing || raw.destroyed) controller.abort();
    else waiting.add(controller);
    raw.once('close', () => {
      waiting.delete(controller);
      controller.abort();
    });
    return controller;
  }
  app.addHook('preClose', async () => {
    closing = true;
    for (const controller of waiting) controller.abort();
    setTimeout(() => app.server.closeAllConnections(), CLOSE_GRACE_MS).unref();
  });
  app.addHook('onResponse', async () => {
    if (closing) app.server.closeIdleConnections();
  });

  await registerOpenApi(app);
  for (const routes of [jobRoutes, eventRoutes, fileRoutes, serviceRoutes]) {
    routes(app.withTypeProvider(), { service, lifetime });
  }
  await app.ready();
  return app;
}
