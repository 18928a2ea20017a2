import { parseDocument } from "yaml";
import { z } from "zod";
import type { Profile } from "../../config/profile-schema.js";
import type { Trees } from "../../repo/types.js";
import { distinct } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";

export interface WorkflowJob {
  name: string;
  file: string;
}

const workflowSchema = z.object({
  jobs: z.record(z.string(), z.object({ strategy: z.unknown().optional() })),
});

/** The texts that `key` has, at any depth. */
function valuesOf(key: string | undefined, data: unknown): string[] {
  if (typeof data !== "object" || data === null) return [];
  return Object.entries(data).flatMap(([name, value]) =>
    name === key ? [value].flat().map(String) : valuesOf(key, value),
  );
}

/** A file that is no workflow counts as one job, so that it is not passed over in silence. */
function jobsIn(text: string, nameKey: string | undefined): string[] {
  const document = parseDocument(text);
  const workflow = document.errors.length > 0 ? undefined : workflowSchema.safeParse(document.toJS()).data;
  if (!workflow) return ["(unreadable)"];
  return Object.entries(workflow.jobs).flatMap(([id, { strategy }]) => {
    const entries = valuesOf(nameKey, strategy);
    return entries.length > 0 ? entries : id;
  });
}

/** The jobs in a commit's workflows of which the profile says nothing. */
export async function unknownJobs({ ciJobs }: Profile, trees: Trees, commit: string): Promise<WorkflowJob[]> {
  const { files, nameKey, jobs } = ciJobs.workflows;
  if (files.length === 0) return [];
  const isKnown = matcher(Object.keys(jobs));
  const texts = await trees.readFiles(commit, (await trees.listFiles(commit)).filter(matcher(files)));
  return [...texts].flatMap(([file, text]) =>
    distinct(jobsIn(text.toString(), nameKey))
      .filter((name) => !isKnown(name))
      .map((name) => ({ name, file })),
  );
}
