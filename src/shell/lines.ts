/** A file's lines, counted from 1. */
export class Lines {
  private readonly starts = [0];

  constructor(private readonly source: string) {
    for (let at = source.indexOf("\n"); at >= 0; at = source.indexOf("\n", at + 1)) this.starts.push(at + 1);
  }

  /** The line that has this offset. */
  at(offset: number): number {
    let [low, high] = [0, this.starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((this.starts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  spannedBy({ pos, end }: { pos: number; end: number }): number[] {
    const first = this.at(pos);
    return Array.from({ length: this.at(end - 1) - first + 1 }, (_, index) => first + index);
  }

  start(line: number): number {
    return this.starts[line - 1] ?? this.source.length;
  }

  text(line: number): string {
    return this.source.slice(this.start(line), this.start(line + 1)).replace(/\r?\n$/, "");
  }
}
