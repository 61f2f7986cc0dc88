// What `isofront/client` exports in a browser.
export type * from './api-types.ts';
export { type CallOptions, IsofrontClient, type SubmitOptions, type WatchOptions } from './client.ts';
export { ServiceError } from './service-error.ts';
