import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifyReply,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { Caller, Subject } from './access.ts';
import type { JobService } from './job-service.ts';

declare module 'fastify' {
  interface FastifyRequest {
    /** Set on every route that is not public. */
    caller: Caller;
  }
  interface FastifyContextConfig {
    /** Who may call the route. The default is `jobs`, so none is open by an oversight. */
    access?: Subject | 'public';
  }
}

export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

export interface RouteContext {
  service: JobService;
  /** For a response that waits: it is aborted when its client goes away or the gateway closes. */
  lifetime: (reply: Pick<FastifyReply, 'raw'>) => AbortController;
}
