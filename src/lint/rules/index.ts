import type { MessageRule, Rule } from "../review/types.js";
import { barePathTest } from "./bare-path-test.js";
import { bareUnset } from "./bare-unset.js";
import { bashism } from "./bashism.js";
import { caseClash } from "./case-clash.js";
import { cdOutsideSubshell } from "./cd-outside-subshell.js";
import { cmpOrder } from "./cmp-order.js";
import { compoundStderr } from "./compound-stderr.js";
import { foreignTrailer } from "./foreign-trailer.js";
import { gitInPipe } from "./git-in-pipe.js";
import { gitInSubstitution } from "./git-in-substitution.js";
import { gitOutsideTest } from "./git-outside-test.js";
import { helperChain } from "./helper-chain.js";
import { ignoredGitStatus } from "./ignored-git-status.js";
import { lateCleanup } from "./late-cleanup.js";
import { leftoverDebug } from "./leftover-debug.js";
import { literalOid } from "./literal-oid.js";
import { longLine } from "./long-line.js";
import { missingPrerequisite } from "./missing-prerequisite.js";
import { mustFailNonGit } from "./must-fail-non-git.js";
import { negatedGit } from "./negated-git.js";
import { negatedPathHelper } from "./negated-path-helper.js";
import { pwdForm } from "./pwd-form.js";
import { refFileAccess } from "./ref-file-access.js";
import { scriptSkeleton } from "./script-skeleton.js";
import { selfComparison } from "./self-comparison.js";
import { silentCount } from "./silent-count.js";
import { subjectForm } from "./subject-form.js";
import { subjectLength } from "./subject-length.js";
import { subjectScript } from "./subject-script.js";
import { undefinedPrerequisite } from "./undefined-prerequisite.js";
import { unportableName } from "./unportable-name.js";
import { unportableOption } from "./unportable-option.js";
import { unportableTool } from "./unportable-tool.js";
import { unquotedTilde } from "./unquoted-tilde.js";
import { unreadExpectation } from "./unread-expectation.js";

export const SCRIPT_RULES: readonly Rule[] = [
  negatedGit,
  gitInPipe,
  gitInSubstitution,
  mustFailNonGit,
  ignoredGitStatus,
  helperChain,
  barePathTest,
  negatedPathHelper,
  cmpOrder,
  silentCount,
  compoundStderr,
  cdOutsideSubshell,
  lateCleanup,
  bareUnset,
  gitOutsideTest,
  literalOid,
  refFileAccess,
  bashism,
  unportableTool,
  leftoverDebug,
  scriptSkeleton,
  selfComparison,
  unreadExpectation,
  undefinedPrerequisite,
  missingPrerequisite,
  unportableOption,
  unportableName,
  caseClash,
  pwdForm,
  unquotedTilde,
];

/** Those of the set `message`, but for `spelling`, which runs a program. */
export const MESSAGE_RULES: readonly MessageRule[] = [
  subjectForm,
  subjectLength,
  subjectScript,
  longLine,
  foreignTrailer,
];
