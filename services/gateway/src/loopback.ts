import { isIPv4 } from 'node:net';
import { quote, Refusal } from './refusal.ts';

export interface RequestOrigin {
  host?: string;
  origin?: string;
}

export function isLoopback(host: string): boolean {
  return ['localhost', '::1', '[::1]'].includes(host) || (isIPv4(host) && host.startsWith('127.'));
}

/**
 * Keeps web pages from driving a service that asks for no key: one that points its own name at this machine
 * shows in Host, and any other in Origin.
 */
export function checkLocalCaller({ host = '', origin }: RequestOrigin): void {
  if (!isLoopback(host.toLowerCase().replace(/:\d+$/, ''))) {
    throw new Refusal(
      'forbidden_host',
      `the service answers only to localhost and loopback addresses, not ${quote(host)}`,
    );
  }
  if (origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`) {
    throw new Refusal('forbidden_origin', `a page from ${quote(origin)} may not use the service`);
  }
}
