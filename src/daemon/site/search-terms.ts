export interface SearchTerm {
  text: string;
  /** Short words such as "git" are in most Message-IDs, and would find everything. */
  mayBeMessageId: boolean;
}

/** The longest are kept. Each costs time, and a prepared statement for every mix of them. */
const MAX_TERMS = 12;

/** What comes along when a mail's header is pasted: its name, "Re:" and "[GSoC][PATCH v2 0/3]". */
const HEADER_NAME = /^(?:subject|from|message-id|in-reply-to): *(?=\S)/i;
const SUBJECT_PREFIX = /^(?:re: *|\[[^\]]*\] *)+(?=[^\s[])/i;
/** As the site lists a version. */
const VERSION = /^v\d+:$/i;

/** The Message-ID in an archive's address, after "id:" or in angle brackets. Any other word stays as it is. */
function bare(word: string): string {
  const inAddress = /^https?:\/\//.test(word) && word.split(/[/#?]/).findLast((part) => /@|%40/.test(part));
  if (!inAddress) return /@/.test(word) ? word.replace(/^(id:)?["<]*|[">]+$/g, "") : word;
  try {
    return decodeURIComponent(inAddress);
  } catch {
    return inAddress;
  }
}

/** Words, and phrases in double quotes. */
export function searchTerms(search: string): SearchTerm[] {
  const plain = search
    .replace(/\p{Cc}/gu, " ")
    .replace(HEADER_NAME, "")
    .replace(SUBJECT_PREFIX, "");
  const weight = (text: string): number => (VERSION.test(text) ? search.length : text.length);
  return [...plain.matchAll(/"([^"]+)"|\S+/g)]
    .map(([word, phrase]) => phrase ?? bare(word))
    .filter(Boolean)
    .sort((a, b) => weight(b) - weight(a))
    .slice(0, MAX_TERMS)
    .map((text) => ({ text, mayBeMessageId: /@|\d{6}/.test(text) }));
}
