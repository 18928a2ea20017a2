const SIGNALS = ["SIGTERM", "SIGINT", "SIGHUP"] as const;

/** Aborts `signal` when the process is asked to end, until `forget` is called. */
export function watchForShutdown(): { signal: AbortSignal; forget(): void } {
  const stop = new AbortController();
  const forget = (): void => {
    for (const name of SIGNALS) process.off(name, shutDown);
  };
  // A second signal finds no handler, and ends the process at once.
  function shutDown(): void {
    forget();
    stop.abort();
  }
  for (const name of SIGNALS) process.on(name, shutDown);
  return { signal: stop.signal, forget };
}
