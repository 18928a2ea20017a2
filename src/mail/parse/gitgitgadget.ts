/** pull.<number>[.v<n>].[<owner>.]<name>.<time>.<its address> */
const MESSAGE_ID = /^pull\.(\d+)\.(?:v\d+\.)?(.+)\.\d{9,}\.[^@]+@/;

/** The pull request in GitGitGadget's id for a cover or a lone patch. `repository` is `name` or `owner.name`. */
export function parseGitGitGadgetId(
  messageId: string | null | undefined,
): { number: number; repository: string } | null {
  const [, number, repository] = MESSAGE_ID.exec(messageId ?? "") ?? [];
  return repository === undefined ? null : { number: Number(number), repository };
}
