import type { Settings } from "../../config/settings.js";
import { webAddress } from "../../report/options.js";
import { listed } from "../../report/words.js";
import type { StoredIndex } from "../../select/coverage/index/index-store.js";
import { operatorOf } from "../outbox/compose-reply.js";
import { INDEX_NAME } from "./download-index.js";
import { type Html, html } from "./html.js";

function whatItDoes({ config, archive }: Settings): Html {
  const { list, github, reply, sources } = config;
  const [name, url] = [list.address ?? "the mailing list", webAddress(archive)];
  const inputs = [
    Object.values(sources).some(Boolean) &&
      html`patches sent to ${url ? html`<a href="${url}">${name}</a>` : name}`,
    github.repos.length > 0 && html`pull requests to ${listed(github.repos)}`,
  ].filter(Boolean);
  const what = inputs.length > 0 ? inputs.map((input, index) => [index > 0 && " and ", input]) : "patches";
  const replies = {
    "dry-run": "For now it sends no replies.",
    moderate: "A person approves each reply before it is sent.",
    live: reply.when === "failure" ? "It replies by mail only to a failure." : "It replies with the result.",
  };
  return html`A bot that tests ${what}. It applies each series, builds it, and runs the linters and the tests
that it affects. ${replies[reply.mode]}`;
}

export function whoRunsIt(settings: Settings, intro = ""): Html {
  const { operator, from } = settings.config.reply;
  if (operator === undefined && from === undefined) return html`The operator has given no address.`;
  const { name, address } = operatorOf(settings);
  const link = html`<a href="mailto:${encodeURIComponent(address).replace("%40", "@")}">${address}</a>`;
  return html`${intro}${operator !== undefined && name && `${name}, `}${link}. Write there if a result is wrong.`;
}

function howToStop({ config }: Settings): Html {
  const onGitHub = html`On GitHub, mention the bot in a comment, followed by the same word.`;
  return html`Reply on the list with a line <code>#bot stop</code>: you get no more replies, and your series leave
this site. <code>#bot resume</code> undoes that, and <code>#bot retest</code> tests a series again.
${config.github.repos.length > 0 && onGitHub}`;
}

function indexOffer({ config }: Settings, { commit }: StoredIndex): Html {
  const site = webAddress(config.http.publicUrl);
  return html`<dt>At home</dt><dd><code>bot index --import ${site ?? "URL"}</code>${!site && ", with this page's address,"}
takes the <a href="${INDEX_NAME}">coverage index</a> of <code>${commit.slice(0, 10)}</code>, so that you need not build one.</dd>`;
}

/** For somebody who got a reply and never heard of the bot. */
export function about(settings: Settings, index: StoredIndex | undefined): Html {
  return html`<dl class="facts about"><dt>What</dt><dd>${whatItDoes(settings)}</dd>
<dt>Run by</dt><dd>${whoRunsIt(settings)}</dd>
<dt>To stop it</dt><dd>${howToStop(settings)}</dd>
${index && indexOffer(settings, index)}</dl>`;
}
