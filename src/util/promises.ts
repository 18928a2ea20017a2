/** Like `Promise.all`, but nothing is still running when it rejects. */
export async function settleAll<T>(promises: Iterable<Promise<T>>): Promise<T[]> {
  const results = await Promise.allSettled(promises);
  return results.map((result) => {
    if (result.status === "rejected") throw result.reason;
    return result.value;
  });
}

/** The value that `key` has in `memo`, made on first use. */
export function remember<Key, Value>(memo: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!memo.has(key)) memo.set(key, make());
  return memo.get(key) as Value;
}
