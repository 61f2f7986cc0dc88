/** A store did not answer, or refused. The same request may succeed later. */
export class StoreOutage extends Error {
  override readonly name = 'StoreOutage';
}

/** The network's codes; Prisma's for connections and pools; Postgres's for connections, shutdown and overload. */
const CODES =
  /^(E(CONN\w+|PIPE|TIMEDOUT|HOSTUNREACH|NOTFOUND|AI_AGAIN)|P10\d\d|P202[48]|P2037|08...|57P0.|53300|55000)$/;
/** A blob was collected between a look at what named it and a new reference. Asking again gives the true answer. */
const FOREIGN_KEY_VIOLATION = '23503';
/** The driver gives these no code. */
const MESSAGES = /Connection terminated|connection error|timeout exceeded when trying to connect|Query read timeout/i;

/** Whether an error, or any of its causes, means that a store is out of reach. */
export function isOutage(error: unknown): boolean {
  if (error instanceof StoreOutage) return true;
  if (typeof error !== 'object' || error === null) return false;
  const { code, originalCode, kind, message, cause, meta } = error as Record<string, string | undefined> & {
    meta?: { driverAdapterError?: unknown };
  };
  return (
    CODES.test(originalCode ?? code ?? '') ||
    originalCode === FOREIGN_KEY_VIOLATION ||
    MESSAGES.test(message ?? '') ||
    /^(DatabaseNotReachable|ConnectionClosed|SocketTimeout)$/.test(kind ?? '') ||
    isOutage(cause ?? meta?.driverAdapterError)
  );
}
