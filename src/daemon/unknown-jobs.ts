import { unknownJobs, type WorkflowJob } from "../check/ci-jobs/workflows.js";
import type { Check } from "../check/types.js";
import { messageOf } from "../util/errors.js";
import type { Service } from "./service.js";
import type { Store } from "./store/store.js";

const OWNER = "workflows";
const KEY = "unknown";

/** As of the latest check. */
export function readUnknownJobs(store: Store): WorkflowJob[] {
  return store.state(OWNER).get<WorkflowJob[]>(KEY) ?? [];
}

/** Has each check first look at the main branch, which is then freshly fetched, for CI jobs that are new. */
export function notingUnknownJobs({ store, log }: Service, check: Check): Check {
  return async (submission, context, options) => {
    const { settings, mirror } = context;
    try {
      const jobs = await unknownJobs(settings.profile, mirror, await mirror.mainTip());
      if (JSON.stringify(jobs) !== JSON.stringify(readUnknownJobs(store))) {
        store.state(OWNER).set(KEY, jobs);
        if (jobs.length > 0) log.warn({ jobs }, "the project's CI has jobs that the profile does not know");
      }
    } catch (error) {
      log.warn({ error: messageOf(error) }, "could not read the project's workflows");
    }
    return check(submission, context, options);
  };
}
