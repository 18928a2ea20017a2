import Encoding from "encoding-japanese";

/** "UTF16" or "UTF32" for text that starts so, by iconv-lite's names for them; else null. */
export function wideEncoding(bytes: Buffer): string | null {
  return Encoding.detect(bytes.subarray(0, 8), ["UTF32", "UTF16"]) || null;
}
