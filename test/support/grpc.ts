import { type ChannelCredentials, credentials, Metadata } from '@grpc/grpc-js';
import * as messages from '@isofront/gateway/generated/isofront/v1/jobs';

const { JobServiceClient, JobServiceService } = messages;

const codecs: Record<string, unknown> = messages;

type Rpc = keyof typeof JobServiceService;

/** A Node client of the gRPC service, whose requests may leave fields out. */
export function grpcClient(
  address: string,
  key?: string,
  security: ChannelCredentials = credentials.createInsecure(),
  options = {},
) {
  const stub = new JobServiceClient(address, security, { 'grpc.enable_http_proxy': 0, ...options });
  const metadata = new Metadata();
  if (key) metadata.set('authorization', `Bearer ${key}`);
  const filled = (rpc: Rpc, request: object) =>
    codecs[`${rpc[0].toUpperCase()}${rpc.slice(1)}Request`].fromPartial(request);

  /** The stream of an RPC that answers with one. */
  function open(rpc: Rpc, request: object) {
    return stub[rpc](filled(rpc, request), metadata);
  }

  /** Any RPC, to its end: with a list of messages for each side that streams. */
  function call(rpc: Rpc, request: object | object[] = {}) {
    const { requestStream, responseStream } = JobServiceService[rpc];
    if (responseStream) return open(rpc, request).toArray();
    return new Promise((resolve, reject) => {
      const settle = (error, response) => (error ? reject(error) : resolve(response));
      if (!requestStream) return stub[rpc](filled(rpc, request), metadata, settle);
      const stream = stub[rpc](metadata, settle);
      for (const message of [request].flat()) stream.write(filled(rpc, message));
      stream.end();
    });
  }
  return { stub, open, call, close: () => stub.close() };
}
