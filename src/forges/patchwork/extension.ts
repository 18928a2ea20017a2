import type { PatchworkConfig } from "../../config/forge-schema.js";
import type { Secrets } from "../../config/secrets.js";
import type { ExtensionFactory } from "../../daemon/extension.js";
import { type Channel, PermanentFailure } from "../../daemon/outbox/channel.js";
import { brief, plainLine } from "../../report/escape-controls.js";
import { digest } from "../../util/digest.js";
import { BotError } from "../../util/errors.js";
import { diagnosis } from "../diagnosis.js";
import { checksFor, type PatchCheck } from "./checks.js";
import type { PatchworkClient } from "./client.js";

async function connect(
  config: PatchworkConfig,
  secrets: Secrets,
  signal: AbortSignal,
): Promise<PatchworkClient> {
  const token = secrets.read({ env: config.tokenEnv, file: config.tokenFile }, "patchwork.token") ?? "";
  return new (await import("./client.js")).PatchworkClient(config.url, token, signal);
}

function patchworkChannel(config: PatchworkConfig, secrets: Secrets): Channel<PatchCheck> {
  return {
    async send({ version, messageId, senders, check }, { signal }) {
      if (version !== 1) throw new PermanentFailure("a newer version of the bot wrote this item");
      const client = await connect(config, secrets, signal);
      const patch = await client.findPatch(config.project, messageId);
      if (!patch) {
        await client.requireProject(config.project);
        // Patchwork gets its own copy of the mail, sometimes later than the bot.
        throw new BotError(`Patchwork's project ${config.project} does not have the patch yet`);
      }
      // Anyone can reuse a Message-ID, and Patchwork keeps the mail that had it first.
      if (!senders.includes(patch.submitter.email.toLowerCase())) {
        return `nothing posted: patch ${patch.id} has this Message-ID, but another sender`;
      }
      const newest = await client.newestCheck(patch.id, check.context);
      const same = newest?.state === check.state && newest.description === check.description;
      if (same && (newest.target_url || null) === check.target_url) return `already on patch ${patch.id}`;
      await client.addCheck(patch.id, check);
      return `posted on patch ${patch.id}`;
    },
    show({ messageId, check }) {
      const title = `The check "${check.context}" on <${plainLine(messageId)}>: ${check.state}`;
      return `${[title, check.description, check.target_url].filter(Boolean).join("\n")}\n`;
    },
  };
}

export const patchworkExtension: ExtensionFactory = (daemon) => {
  const config = daemon.settings.config.patchwork;
  if (config === undefined) return null;
  return {
    channels: { patchwork: patchworkChannel(config, daemon.secrets) },
    async diagnose(signal) {
      const attempt = async (): Promise<string> => {
        await (await connect(config, daemon.secrets, signal)).requireProject(config.project);
        return "the project exists and the token is accepted; Patchwork does not tell whether it may post";
      };
      return [await diagnosis(`Patchwork ${config.project}`, daemon.secrets, attempt)];
    },
    finished({ id, submission, report, reportUrl }) {
      if (submission.kind !== "mail") return;
      for (const payload of checksFor(submission.series, report, { context: config.context, reportUrl })) {
        const slot = digest([payload.messageId, payload.senders]);
        const summary = `check on <${brief(payload.messageId)}>: ${payload.check.state}`;
        daemon.enqueue({ channel: "patchwork", key: `${slot} ${id}`, slot, summary, payload });
      }
    },
  };
};
