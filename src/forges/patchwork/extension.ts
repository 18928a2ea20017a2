import type { ExtensionFactory } from "../../daemon/extension.js";
import { brief } from "../../report/escape-controls.js";
import { digest } from "../../util/digest.js";
import { patchworkChannel } from "./channel.js";
import { checksFor } from "./checks.js";

export const patchworkExtension: ExtensionFactory = (host) => {
  const config = host.settings.config.patchwork;
  if (config === undefined) return null;
  return {
    channels: { patchwork: patchworkChannel(config, host.secrets) },
    finished({ id, submission, report, reportUrl }) {
      if (submission.kind !== "mail") return;
      for (const payload of checksFor(submission.series, report, { context: config.context, reportUrl })) {
        const slot = digest([payload.messageId, payload.senders]);
        const summary = `check on <${brief(payload.messageId)}>: ${payload.check.state}`;
        host.enqueue({ channel: "patchwork", key: `${slot} ${id}`, slot, summary, payload });
      }
    },
  };
};
