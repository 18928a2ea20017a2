export interface SearchTerm {
  text: string;
  /** Short words such as "git" are in most Message-IDs, and would find everything. */
  mayBeMessageId: boolean;
}

/** The longest are kept. Each costs time, and a prepared statement for every mix of them. */
const MAX_TERMS = 5;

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

/** Words, and phrases in double quotes. A pasted subject may keep its "Re: [PATCH v2 0/3]". */
export function searchTerms(search: string): SearchTerm[] {
  const plain = search.replace(/\p{Cc}/gu, " ").replace(/^(?:Re: *)?\[[^\]]*PATCH[^\]]*\](?= +\S)/i, "");
  return [...plain.matchAll(/"([^"]+)"|\S+/g)]
    .map(([word, phrase]) => phrase ?? bare(word))
    .filter(Boolean)
    .sort((a, b) => b.length - a.length)
    .slice(0, MAX_TERMS)
    .map((text) => ({ text, mayBeMessageId: /@|\d{6}/.test(text) }));
}
