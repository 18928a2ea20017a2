import { spawn } from "node:child_process";
import { once } from "node:events";
import { Redis } from "ioredis";
import { makeCertificate, steadyPort } from "./dovecot.js";
import { scratch } from "./scratch.js";
import { until } from "./until.js";

/** Debian's redis-server on loopback. It saves nothing unless told to, so it comes back empty. */
export async function startRedis({ password = "", tls = false } = {}) {
  const [port, tlsPort] = [await steadyPort(), await steadyPort()];
  const { certFile, keyFile } = tls ? makeCertificate() : { certFile: "", keyFile: "" };
  const flags = ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--dir", scratch()];
  if (password) flags.push("--requirepass", password);
  if (tls) flags.push("--tls-port", `${tlsPort}`, "--tls-ca-cert-file", certFile);
  if (tls) flags.push("--tls-cert-file", certFile, "--tls-key-file", keyFile);

  async function launch() {
    const child = spawn("redis-server", flags, { stdio: ["ignore", "pipe", "inherit"] });
    let said = "";
    child.stdout.on("data", (chunk) => {
      said += chunk;
    });
    await once(child, "spawn");
    const exited = once(child, "exit");
    await until(
      () => said.includes("Ready to accept"),
      () => said,
    );
    return { child, exited };
  }
  let server = await launch();

  return {
    url: `redis://127.0.0.1:${port}`,
    tlsUrl: `rediss://127.0.0.1:${tlsPort}`,
    certFile,
    keyFile,
    async use<Result>(action: (client: Redis) => Promise<Result>) {
      const client = new Redis({ host: "127.0.0.1", port, password: password || undefined });
      return action(client).finally(() => client.disconnect());
    },
    async stop() {
      server.child.kill("SIGKILL");
      await server.exited;
    },
    async start() {
      server = await launch();
    },
  };
}

export type TestRedis = Awaited<ReturnType<typeof startRedis>>;
