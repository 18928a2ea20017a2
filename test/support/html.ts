import { micromark } from "micromark";
import { gfm, gfmHtml } from "micromark-extension-gfm";
import { type DefaultTreeAdapterTypes, parseFragment } from "parse5";

/** GitHub-flavoured Markdown as HTML. Raw HTML is let through, so that an injection shows. */
export function markdownToHtml(markdown: string) {
  return micromark(markdown, { allowDangerousHtml: true, extensions: [gfm()], htmlExtensions: [gfmHtml()] });
}

/** What a browser makes of it: elements by their paths, link targets, comments, and text in and out of code. */
export function readMarkdown(markdown: string) {
  const seen = {
    paths: [] as string[],
    links: [] as string[],
    comments: [] as string[],
    prose: "",
    code: [] as string[],
  };
  const visit = (node: DefaultTreeAdapterTypes.ChildNode, path: string[]) => {
    if ("data" in node) seen.comments.push(node.data);
    else if ("value" in node && path.includes("code")) seen.code.push(node.value);
    else if ("value" in node) seen.prose += `${node.value}\n`;
    if (!("tagName" in node)) return;
    seen.paths.push([...path, node.tagName].join(" "));
    for (const { name, value } of node.attrs) if (name !== "class") seen.links.push(value);
    for (const child of node.childNodes) visit(child, [...path, node.tagName]);
  };
  for (const node of parseFragment(markdownToHtml(markdown)).childNodes) visit(node, []);
  return seen;
}
