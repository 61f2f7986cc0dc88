import { Refusal } from './refusal.ts';

export interface Limits {
  specBytes: number;
  /** Of one asset, or of all the files of one submission. */
  uploadBytes: number;
  /** Of one job, while no worker has announced its own limit. */
  memoryBytes: number;
}

export const DEFAULT_SPEC_BYTES = 16 * 2 ** 20;
export const DEFAULT_UPLOAD_BYTES = 16 * 2 ** 30;

export function specTooLarge({ specBytes }: Limits): Refusal {
  const limit = `the limit of ${specBytes} bytes (ISOFRONT_MAX_SPEC_BYTES)`;
  return new Refusal('request_too_large', `the spec is larger than ${limit}; send large arrays as files`);
}

export function uploadTooLarge({ uploadBytes }: Limits): Refusal {
  const limit = `the limit of ${uploadBytes} bytes (ISOFRONT_MAX_UPLOAD_BYTES)`;
  return new Refusal('request_too_large', `the upload is larger than ${limit}`);
}
