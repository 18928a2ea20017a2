const SIGNALS = ["SIGTERM", "SIGINT", "SIGHUP"] as const;

/** Runs a service with a signal that is aborted when the process is asked to end, which is no error. */
export async function runUntilShutdown(service: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const stop = new AbortController();
  const forget = (): void => {
    for (const name of SIGNALS) process.off(name, shutDown);
  };
  function shutDown(): void {
    // A second signal finds no handler, and ends the process at once. Not this one, though:
    // during a write, write-file-atomic's handler ends the process if it is the only one left.
    process.nextTick(forget);
    stop.abort();
  }
  for (const name of SIGNALS) process.on(name, shutDown);
  try {
    await service(stop.signal);
  } catch (error) {
    if (error !== stop.signal.reason) throw error;
  } finally {
    forget();
  }
}
