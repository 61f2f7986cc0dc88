CREATE TYPE "JobStatus" AS ENUM ('queued', 'running', 'succeeded', 'failed', 'cancelled');

CREATE TABLE "Job" (
  "id" UUID PRIMARY KEY,
  "sequence" BIGSERIAL NOT NULL,
  "kind" TEXT NOT NULL,
  "nameJson" TEXT NOT NULL,
  "specJson" TEXT NOT NULL,
  "priority" INTEGER NOT NULL,
  "status" "JobStatus" NOT NULL DEFAULT 'queued',
  "fraction" DOUBLE PRECISION NOT NULL DEFAULT 0,
  "phase" TEXT NOT NULL DEFAULT 'queued',
  "attempts" INTEGER NOT NULL DEFAULT 0,
  "losses" INTEGER NOT NULL DEFAULT 0,
  "workerId" TEXT,
  "leaseUntil" TIMESTAMPTZ(3),
  "lastEvent" INTEGER NOT NULL DEFAULT 0,
  "resultJson" TEXT,
  "errorJson" TEXT,
  "idempotencyKey" TEXT,
  "fingerprint" TEXT,
  "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
  "startedAt" TIMESTAMPTZ(3),
  "finishedAt" TIMESTAMPTZ(3)
);
CREATE UNIQUE INDEX "Job_sequence_key" ON "Job" ("sequence");
CREATE UNIQUE INDEX "Job_idempotencyKey_key" ON "Job" ("idempotencyKey");
CREATE INDEX "Job_status_sequence_idx" ON "Job" ("status", "sequence");
CREATE INDEX "Job_kind_sequence_idx" ON "Job" ("kind", "sequence");

CREATE TABLE "JobEvent" (
  "jobId" UUID NOT NULL REFERENCES "Job" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  "number" INTEGER NOT NULL,
  "type" TEXT NOT NULL,
  "dataJson" TEXT NOT NULL,
  PRIMARY KEY ("jobId", "number")
);

CREATE TABLE "JobInput" (
  "jobId" UUID NOT NULL REFERENCES "Job" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  "reference" TEXT NOT NULL,
  "name" TEXT NOT NULL,
  "sha256" TEXT NOT NULL,
  "bytes" BIGINT NOT NULL,
  PRIMARY KEY ("jobId", "reference")
);

CREATE TABLE "Artifact" (
  "jobId" UUID NOT NULL REFERENCES "Job" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  "name" TEXT NOT NULL,
  "sha256" TEXT NOT NULL,
  "bytes" BIGINT NOT NULL,
  "mediaType" TEXT NOT NULL,
  PRIMARY KEY ("jobId", "name")
);

CREATE TABLE "Asset" (
  "sha256" TEXT PRIMARY KEY,
  "name" TEXT NOT NULL,
  "bytes" BIGINT NOT NULL,
  "uploadedAt" TIMESTAMPTZ(3) NOT NULL
);

CREATE TABLE "Worker" (
  "id" TEXT PRIMARY KEY,
  "host" TEXT NOT NULL,
  "threads" INTEGER NOT NULL,
  "memoryBytes" BIGINT NOT NULL,
  "adapter" TEXT,
  "softwareAdapter" BOOLEAN NOT NULL,
  "startedAt" TIMESTAMPTZ(3) NOT NULL,
  "seenAt" TIMESTAMPTZ(3) NOT NULL
);

-- Postgres delivers a notification at commit, so a listener that wakes always finds the rows.
CREATE FUNCTION announce_job_event() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM pg_notify('isofront_jobs', COALESCE(NEW."jobId", OLD."jobId")::text);
  RETURN NULL;
END
$$;
CREATE TRIGGER announce AFTER INSERT OR DELETE ON "JobEvent" FOR EACH ROW EXECUTE FUNCTION announce_job_event();
