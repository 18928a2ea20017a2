/** "one test", "2 tests". */
export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return amount === 1 ? `one ${noun}` : `${amount} ${plural}`;
}

/** "a, b and c"; past `limit` items, "a, b and 7 more". */
export function listed(items: readonly string[], limit = Number.POSITIVE_INFINITY): string {
  const shown = items.length > limit ? [...items.slice(0, limit), `${items.length - limit} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
}

/** "one test fails", "2 tests fail". */
export function counted(amount: number, noun: string, singular: string, plural: string): string {
  return `${count(amount, noun)} ${amount === 1 ? singular : plural}`;
}

export function capital(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function elapsed(seconds: number): string {
  if (seconds < 9.95) return `${seconds.toFixed(1)}s`;
  const whole = Math.round(seconds);
  return whole < 120 ? `${whole}s` : `${Math.round(whole / 60)}m`;
}

export function fileName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}
