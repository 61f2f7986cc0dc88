import { print } from '../terminal.ts';
import { withDatabase } from '../with-database.ts';

export function migrate({ data }: { data: string }): Promise<void> {
  return withDatabase(data, async () => print('The database is up to date.'));
}
