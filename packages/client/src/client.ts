// Uses only what browsers and Node share. Files on disk are in node-files.ts.
import { EventSourceParserStream } from 'eventsource-parser/stream';
import type { Asset, Job, JobEvent, JobSummary } from './api-types.ts';
import { ServiceError } from './service-error.ts';

export interface CallOptions {
  signal?: AbortSignal;
}

export interface WatchOptions extends CallOptions {
  /** The id of the last event already seen. */
  after?: number;
  /** How long the service may stay out of reach before the watch gives up. The default is 120. */
  patienceSeconds?: number;
}

const RECONNECT_MS = 500;

function hasEnded({ status }: JobSummary): boolean {
  return status !== 'queued' && status !== 'running';
}

function jobPath(id: string): string {
  return `/v1/jobs/${encodeURIComponent(id)}`;
}

/** The REST API of one service. Methods reject with a ServiceError, or with the reason of their `signal`. */
export class IsofrontClient {
  readonly url: string;

  constructor(url: string) {
    this.url = url.replace(/\/+$/, '');
  }

  submit(spec: unknown, { idempotencyKey, signal }: CallOptions & { idempotencyKey?: string } = {}): Promise<Job> {
    const headers = new Headers({ 'content-type': 'application/json' });
    if (idempotencyKey) headers.set('idempotency-key', idempotencyKey);
    return this.json('/v1/jobs', { method: 'POST', headers, body: JSON.stringify(spec), signal });
  }

  cancel(id: string, { signal }: CallOptions = {}): Promise<Job> {
    return this.json(`${jobPath(id)}/cancel`, { method: 'POST', signal });
  }

  uploadAsset(name: string, body: BodyInit, { signal }: CallOptions = {}): Promise<Asset> {
    const headers = { 'content-type': 'application/octet-stream' };
    // fetch keeps a copy of the whole body unless it is told that no redirect will need it.
    const init = { method: 'POST', headers, body, signal, duplex: 'half', redirect: 'error', window: null } as const;
    return this.json(`/v1/assets?${new URLSearchParams({ name })}`, init);
  }

  async readArtifact(id: string, name: string, { signal }: CallOptions = {}): Promise<ReadableStream<Uint8Array>> {
    const response = await this.request(`${jobPath(id)}/artifacts/${encodeURIComponent(name)}`, { signal });
    return response.body ?? new Blob().stream();
  }

  /** Each event of a job once, in order, up to its terminal status. A broken stream is resumed where it stopped. */
  async *watch(id: string, { after = 0, patienceSeconds = 120, signal }: WatchOptions = {}): AsyncGenerator<JobEvent> {
    let last = after;
    let lostAt: number | undefined;
    for (;;) {
      try {
        const response = await this.request(`${jobPath(id)}/events`, {
          headers: { 'last-event-id': `${last}` },
          signal,
        });
        if (response.status === 204) return;
        for await (const event of this.readEvents(response)) {
          last = event.id;
          yield event;
          if (event.type === 'status' && hasEnded(event.data)) return;
        }
        lostAt = undefined;
      } catch (error) {
        signal?.throwIfAborted();
        lostAt ??= Date.now();
        const isTransient = error instanceof ServiceError && error.isTransient;
        if (!isTransient || Date.now() - lostAt >= 1000 * patienceSeconds) throw error;
      }
      await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
    }
  }

  /** Follows a job, and resolves with it once it has succeeded, failed or been cancelled. */
  async waitFor(id: string, options: CallOptions & { onEvent?: (event: JobEvent) => void } = {}): Promise<JobSummary> {
    for await (const event of this.watch(id, options)) {
      options.onEvent?.(event);
      if (event.type === 'status' && hasEnded(event.data)) return event.data;
    }
    throw new Error(`the events of job ${id} ended without a terminal status`);
  }

  /** Ends quietly when the connection breaks. An event that was cut short is not yielded. */
  private async *readEvents({ body, headers, status, url }: Response): AsyncGenerator<JobEvent> {
    if (!body || !headers.get('content-type')?.startsWith('text/event-stream')) {
      throw new ServiceError(status, { code: 'unexpected_response', detail: `${url} is not an event stream` });
    }
    const reader = body.pipeThrough(new TextDecoderStream()).pipeThrough(new EventSourceParserStream()).getReader();
    try {
      for (;;) {
        const { value } = await reader.read().catch(() => ({ value: undefined }));
        if (!value) return;
        yield { id: Number(value.id), type: value.event, data: JSON.parse(value.data) } as JobEvent;
      }
    } finally {
      await reader.cancel().catch(() => {});
    }
  }

  private async request(path: string, init: RequestInit): Promise<Response> {
    const response = await fetch(this.url + path, init).catch((error: unknown) => {
      init.signal?.throwIfAborted();
      throw ServiceError.unreachable(this.url, error);
    });
    if (!response.ok) throw await ServiceError.fromResponse(response);
    return response;
  }

  private async json<Body>(path: string, init: RequestInit): Promise<Body> {
    const response = await this.request(path, init);
    if (!response.headers.get('content-type')?.includes('json')) throw await ServiceError.fromResponse(response);
    return response.json();
  }
}
