import { z } from "zod";

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5 };
const BYTES: Record<string, number> = { "": 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 };

/** "90s", "10m" or "1h30m" in milliseconds; null when it is none. */
export function parseDuration(text: string): number | null {
  if (!/^(\d+(\.\d+)?\s*(ms|[smhd])\s*)+$/.test(text)) return null;
  let total = 0;
  for (const [, amount, unit = ""] of text.matchAll(/([\d.]+)\s*(ms|[smhd])/g)) {
    total += Number(amount) * (MILLISECONDS[unit] ?? 0);
  }
  return total >= 1 ? Math.round(total) : null;
}

/** "512M", "2GB" or "2GiB" in bytes; null when it is none. */
function parseSize(text: string): number | null {
  // Whoever writes "4096" alone hardly means bytes.
  if (Number(text) < 2 ** 20) return null;
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)\s*([kmgt]?)(?:i?b)?$/i.exec(text) ?? [];
  const bytes = Math.round(Number(amount) * (BYTES[unit.toLowerCase()] ?? 0));
  return bytes >= 1 ? bytes : null;
}

export function formatDuration(milliseconds: number): string {
  const unit = ["d", "h", "m"].find((name) => milliseconds % (MILLISECONDS[name] ?? 1) === 0) ?? "s";
  return `${Number((milliseconds / (MILLISECONDS[unit] ?? 1)).toFixed(1))}${unit}`;
}

export function formatSize(bytes: number): string {
  const unit = ["t", "g", "m", "k"].find((name) => bytes >= (BYTES[name] ?? 1)) ?? "";
  return `${Number((bytes / (BYTES[unit] ?? 1)).toFixed(1))} ${unit.toUpperCase()}B`;
}

function quantity(parse: (text: string) => number | null, wanted: string) {
  return z.union([z.string(), z.number()], `must be ${wanted}`).transform((value, context) => {
    const amount = parse(String(value).trim());
    if (amount !== null) return amount;
    context.addIssue({ code: "custom", message: `must be ${wanted}, not "${value}"` });
    return z.NEVER;
  });
}

/** In milliseconds. */
export const duration = quantity(parseDuration, "a duration such as 90s or 10m");
/** In bytes. */
export const size = quantity(parseSize, "a size with its unit, such as 512M or 2G");
