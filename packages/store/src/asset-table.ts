import type { PrismaClient } from './generated/client.ts';
import { type StoredFile, withByteCount } from './job-record.ts';

/** Uploaded files. Their blobs are stored first. */
export class AssetTable {
  constructor(private readonly database: PrismaClient) {}

  /** The same contents uploaded again take the newer name. */
  async add({ sha256, name, bytes }: StoredFile): Promise<void> {
    await this.database.asset.upsert({ where: { sha256 }, create: { sha256, name, bytes }, update: { name } });
  }

  async get(sha256: string): Promise<StoredFile | undefined> {
    const row = await this.database.asset.findUnique({ where: { sha256 }, omit: { uploadedAt: true } });
    return row ? withByteCount(row) : undefined;
  }
}
