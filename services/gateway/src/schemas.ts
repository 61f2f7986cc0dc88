import { progressSchema, resultSchema } from '@isofront/jobs/result';
import { JobStatus } from '@isofront/store/job-record';
import { z } from 'zod';

/** The schemas that the OpenAPI document names. */
export const components = z.registry<{ id: string }>();

const failureFields = {
  code: z.string().describe('Stable, for programs.'),
  detail: z.string(),
  errors: z
    .array(z.object({ path: z.string(), message: z.string() }))
    .optional()
    .describe('For bad input: each wrong field and its cause.'),
};

export const problemSchema = z
  .object({ type: z.string(), title: z.string(), status: z.int(), ...failureFields })
  .register(components, { id: 'Problem' });

export const statusSchema = z.enum(JobStatus);

export const jobSummarySchema = z
  .object({
    id: z.uuid(),
    kind: z.string(),
    name: z.string().nullable(),
    status: statusSchema,
    progress: progressSchema,
    attempts: z.int().describe('How many times the job has started.'),
    result: resultSchema.nullable(),
    error: z.object(failureFields).nullable(),
    createdAt: z.iso.datetime(),
    startedAt: z.iso.datetime().nullable(),
    finishedAt: z.iso.datetime().nullable(),
  })
  .register(components, { id: 'JobSummary' });

export const jobSchema = jobSummarySchema
  .extend({ spec: z.record(z.string(), z.unknown()).describe('As submitted, with its defaults filled in.') })
  .register(components, { id: 'Job' });

export const jobParams = z.object({ id: z.string() });

/** A response, in the form that the OpenAPI document is made from. */
export function answer(description: string, schema: z.ZodType, mediaType = 'application/json'): object {
  return { description, content: { [mediaType]: { schema } } };
}

export function emptyAnswer(description: string): object {
  return z.undefined().describe(description);
}

export const binarySchema = z.string().meta({ format: 'binary' });

export const problems = { default: answer('Problem details', problemSchema, 'application/problem+json') };
