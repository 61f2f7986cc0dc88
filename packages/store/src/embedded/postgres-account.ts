import { spawnSync } from 'node:child_process';
import { lchown, lstat, readdir } from 'node:fs/promises';
import { join } from 'node:path';

/** Whom Postgres runs as. Both are absent when that is the current user. */
export interface Account {
  uid?: number;
  gid?: number;
}

/** Postgres refuses to run as root, so root borrows an account that is already there. */
export function postgresAccount(): Account {
  if (process.getuid?.() !== 0) return {};
  for (const user of ['postgres', 'nobody']) {
    const [uid, gid] = ['-u', '-g'].map((flag) => Number(spawnSync('id', [flag, user], { encoding: 'utf8' }).stdout));
    if (uid > 0) return { uid, gid };
  }
  throw new Error('Postgres cannot run as root, and there is no "postgres" or "nobody" user to run it as');
}

/** Gives a tree to the account. Its root goes last, so a tree whose root has the right owner is done. */
export async function handOver(path: string, account: Account): Promise<void> {
  const { uid, gid } = account;
  if (uid === undefined || gid === undefined) return;
  const info = await lstat(path);
  if (info.uid === uid) return;
  if (info.isDirectory()) for (const name of await readdir(path)) await handOver(join(path, name), account);
  await lchown(path, uid, gid);
}
