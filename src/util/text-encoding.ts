import Encoding from "encoding-japanese";
import iconv from "iconv-lite";

/** "UTF16" or "UTF32" for text that starts so, by iconv-lite's names for them; else null. */
export function wideEncoding(bytes: Buffer): string | null {
  return Encoding.detect(bytes.subarray(0, 8), ["UTF32", "UTF16"]) || null;
}

/** A text file as editors save it, without its byte-order mark. */
export function decodeTextFile(bytes: Buffer): string {
  return iconv.decode(bytes, wideEncoding(bytes) ?? "utf8");
}
