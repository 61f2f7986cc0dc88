CREATE TYPE "JobStatus" AS ENUM ('queued', 'running', 'succeeded', 'failed', 'cancelled');
CREATE TYPE "Role" AS ENUM ('user', 'admin', 'monitor');

CREATE TABLE "Installation" ("id" UUID PRIMARY KEY);
INSERT INTO "Installation" VALUES (gen_random_uuid());

CREATE TABLE "ApiKey" (
  "id" TEXT PRIMARY KEY,
  "name" TEXT NOT NULL,
  "role" "Role" NOT NULL,
  "sha256" TEXT NOT NULL,
  "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
  "revokedAt" TIMESTAMPTZ(3)
);
CREATE UNIQUE INDEX "ApiKey_sha256_key" ON "ApiKey" ("sha256");

CREATE TABLE "Blob" (
  "sha256" TEXT PRIMARY KEY,
  "heldAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP
);

CREATE TABLE "Job" (
  "id" UUID PRIMARY KEY,
  "sequence" BIGSERIAL NOT NULL,
  "owner" TEXT NOT NULL,
  "kind" TEXT NOT NULL,
  "nameJson" TEXT NOT NULL,
  "specJson" TEXT NOT NULL,
  "priority" INTEGER NOT NULL,
  "timeoutSeconds" DOUBLE PRECISION,
  "needsGpu" BOOLEAN NOT NULL,
  "memoryBytes" DOUBLE PRECISION NOT NULL,
  "blocked" BOOLEAN NOT NULL DEFAULT false,
  "waitingForJson" TEXT,
  "status" "JobStatus" NOT NULL DEFAULT 'queued',
  "fraction" DOUBLE PRECISION NOT NULL DEFAULT 0,
  "phase" TEXT NOT NULL DEFAULT 'queued',
  "attempts" INTEGER NOT NULL DEFAULT 0,
  "losses" INTEGER NOT NULL DEFAULT 0,
  "workerId" TEXT,
  "leaseUntil" TIMESTAMPTZ(3),
  "lastEvent" INTEGER NOT NULL DEFAULT 1,
  "resultJson" TEXT,
  "errorJson" TEXT,
  "outcome" TEXT,
  "idempotencyKey" TEXT,
  "fingerprint" TEXT,
  "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
  "startedAt" TIMESTAMPTZ(3),
  "finishedAt" TIMESTAMPTZ(3)
);
CREATE UNIQUE INDEX "Job_sequence_key" ON "Job" ("sequence");
CREATE UNIQUE INDEX "Job_owner_idempotencyKey_key" ON "Job" ("owner", "idempotencyKey");
CREATE INDEX "Job_owner_sequence_idx" ON "Job" ("owner", "sequence");
CREATE INDEX "Job_owner_status_sequence_idx" ON "Job" ("owner", "status", "sequence");
CREATE INDEX "Job_owner_kind_sequence_idx" ON "Job" ("owner", "kind", "sequence");
CREATE INDEX "Job_finishedAt_idx" ON "Job" ("finishedAt");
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
  "sha256" TEXT REFERENCES "Blob" ("sha256") ON DELETE RESTRICT ON UPDATE CASCADE,
  "bytes" BIGINT NOT NULL,
  "awaitedId" UUID,
  PRIMARY KEY ("jobId", "reference")
);
CREATE INDEX "JobInput_sha256_idx" ON "JobInput" ("sha256");
CREATE INDEX "JobInput_awaitedId_idx" ON "JobInput" ("awaitedId");

CREATE TABLE "Artifact" (
  "jobId" UUID NOT NULL REFERENCES "Job" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
  "name" TEXT NOT NULL,
  "sha256" TEXT NOT NULL REFERENCES "Blob" ("sha256") ON DELETE RESTRICT ON UPDATE CASCADE,
  "bytes" BIGINT NOT NULL,
  "mediaType" TEXT NOT NULL,
  PRIMARY KEY ("jobId", "name")
);
CREATE INDEX "Artifact_sha256_idx" ON "Artifact" ("sha256");

CREATE TABLE "Asset" (
  "owner" TEXT NOT NULL,
  "sha256" TEXT NOT NULL REFERENCES "Blob" ("sha256") ON DELETE RESTRICT ON UPDATE CASCADE,
  "name" TEXT NOT NULL,
  "bytes" BIGINT NOT NULL,
  "uploadedAt" TIMESTAMPTZ(3) NOT NULL,
  PRIMARY KEY ("owner", "sha256")
);
CREATE INDEX "Asset_sha256_idx" ON "Asset" ("sha256");

CREATE TABLE "JobTally" (
  "kind" TEXT NOT NULL,
  "status" "JobStatus" NOT NULL,
  "outcome" TEXT NOT NULL,
  "bucket" INTEGER NOT NULL,
  "jobs" DOUBLE PRECISION NOT NULL,
  "seconds" DOUBLE PRECISION NOT NULL,
  PRIMARY KEY ("kind", "status", "outcome", "bucket")
);

CREATE TABLE "Worker" (
  "id" TEXT PRIMARY KEY,
  "host" TEXT NOT NULL,
  "threads" INTEGER NOT NULL,
  "memoryBytes" BIGINT NOT NULL,
  "adapter" TEXT,
  "softwareAdapter" BOOLEAN NOT NULL,
  "startedAt" TIMESTAMPTZ(3) NOT NULL,
  "liveUntil" TIMESTAMPTZ(3) NOT NULL
);

CREATE FUNCTION iso_time(at TIMESTAMPTZ) RETURNS TEXT LANGUAGE sql STABLE
RETURN COALESCE(to_char(at AT TIME ZONE 'UTC', '\"YYYY-MM-DD"T"HH24:MI:SS.MS"Z"\"'), 'null');

-- What `toSummary` makes of a row. It is put together as text, since Postgres's JSON refuses some of users' strings.
CREATE FUNCTION job_summary(job "Job") RETURNS TEXT LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN format(
    '{"id":"%s","kind":%s,"name":%s,"owner":%s,"status":"%s","waitingFor":%s,"progress":%s,"attempts":%s,'
    '"result":%s,"error":%s,"createdAt":%s,"startedAt":%s,"finishedAt":%s}',
    job."id", to_json(job."kind"), job."nameJson", COALESCE(to_json(NULLIF(job."owner", '')), 'null'), job."status",
    COALESCE(CASE WHEN job."status" = 'queued' THEN job."waitingForJson" END, 'null'),
    json_build_object('fraction', job."fraction", 'phase', job."phase"), job."attempts",
    COALESCE(job."resultJson", 'null'), COALESCE(job."errorJson", 'null'),
    iso_time(job."createdAt"), iso_time(job."startedAt"), iso_time(job."finishedAt"));
END
$$;

-- A change and its event are one statement, so neither can be had without the other. The row's lock is held until the
-- commit, so events become visible in the order of their numbers.
CREATE FUNCTION record_job_event() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP = 'INSERT' THEN
    INSERT INTO "JobEvent" VALUES (NEW."id", NEW."lastEvent", 'status', job_summary(NEW));
  ELSIF (NEW."status", NEW."waitingForJson") IS DISTINCT FROM (OLD."status", OLD."waitingForJson") THEN
    NEW."lastEvent" := OLD."lastEvent" + 1;
    INSERT INTO "JobEvent" VALUES (NEW."id", NEW."lastEvent", 'status', job_summary(NEW));
  ELSIF (NEW."fraction", NEW."phase") IS DISTINCT FROM (OLD."fraction", OLD."phase") THEN
    NEW."lastEvent" := OLD."lastEvent" + 1;
    INSERT INTO "JobEvent"
    VALUES (NEW."id", NEW."lastEvent", 'progress', json_build_object('fraction', NEW."fraction", 'phase', NEW."phase"));
  END IF;
  RETURN NEW;
END
$$;
CREATE TRIGGER record_first AFTER INSERT ON "Job" FOR EACH ROW EXECUTE FUNCTION record_job_event();
CREATE TRIGGER record_next BEFORE UPDATE ON "Job" FOR EACH ROW EXECUTE FUNCTION record_job_event();

-- Postgres delivers a notification at commit, so a listener that wakes always finds the rows.
CREATE FUNCTION announce_job() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM pg_notify('isofront_jobs', OLD."id"::text);
  IF TG_OP = 'DELETE' OR NEW."status" NOT IN (OLD."status", 'running') THEN
    PERFORM pg_notify('isofront_jobs', 'stop ' || OLD."id");
  END IF;
  RETURN NULL;
END
$$;
CREATE TRIGGER announce_change AFTER UPDATE ON "Job"
FOR EACH ROW WHEN (NEW."lastEvent" <> OLD."lastEvent") EXECUTE FUNCTION announce_job();
CREATE TRIGGER announce_deletion AFTER DELETE ON "Job" FOR EACH ROW EXECUTE FUNCTION announce_job();

CREATE FUNCTION announce_revocation() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM pg_notify('isofront_jobs', NEW."id");
  RETURN NULL;
END
$$;
CREATE TRIGGER announce AFTER UPDATE ON "ApiKey" FOR EACH ROW EXECUTE FUNCTION announce_revocation();

CREATE FUNCTION tally_job() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  ran DOUBLE PRECISION := GREATEST(EXTRACT(EPOCH FROM NEW."finishedAt" - NEW."startedAt"), 0);
BEGIN
  INSERT INTO "JobTally" AS tally
  VALUES (NEW."kind", NEW."status", COALESCE(NEW."outcome", ''), CEIL(LN(GREATEST(ran, 0.001)) / LN(4)), 1, ran)
  ON CONFLICT ("kind", "status", "outcome", "bucket")
  DO UPDATE SET "jobs" = tally."jobs" + 1, "seconds" = tally."seconds" + ran;
  RETURN NULL;
END
$$;
CREATE TRIGGER tally AFTER UPDATE OF "finishedAt" ON "Job" FOR EACH ROW EXECUTE FUNCTION tally_job();

-- The lock lasts until the commit, so that submissions through several gateways cannot pass a limit together.
CREATE FUNCTION lock_and_count_queued(of_owner TEXT) RETURNS INTEGER LANGUAGE plpgsql AS $$
BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('isofront_queued'), hashtext(of_owner));
  RETURN (SELECT count(*) FROM "Job" WHERE "owner" = of_owner AND "status" = 'queued');
END
$$;
