import { pullName } from "../pull-address.js";
import type { Post } from "./posts.js";

/** For `bot outbox show`. */
export function show(post: Post): string {
  const target = pullName(post.pull);
  const when = "head" in post ? `at ${post.head}` : "if its commits are the mailed series";
  if ("comment" in post) {
    const what = post.comment.editOnly ? "An edit of the comment, if there is one," : "The comment";
    return `${what} on ${target}, ${when}:\n\n${post.comment.body}`;
  }
  const { name, verdict, summary, annotations } = post.check;
  const notes = annotations.map(
    (note) => `${note.path}:${note.start_line}: ${note.annotation_level}: ${note.message}\n`,
  );
  return [`The check "${name}" on ${target}, ${when}: ${verdict}\n`, summary, ...notes].join("\n");
}
