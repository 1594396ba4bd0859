/** Holds one answer at a time. A new buffer for each page of a long list piles up tens of MiB between collections. */
export class BodyBuffer {
  #bytes = Buffer.alloc(0);

  /** What it returns is good until the next call. */
  async fill(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
    let length = 0;
    for await (const chunk of chunks) {
      if (length + chunk.length > this.#bytes.length) {
        const larger = Buffer.allocUnsafe(Math.max(length + chunk.length, 2 * length));
        this.#bytes.copy(larger, 0, 0, length);
        this.#bytes = larger;
      }
      length += chunk.copy(this.#bytes, length);
    }
    return this.#bytes.subarray(0, length);
  }
}
