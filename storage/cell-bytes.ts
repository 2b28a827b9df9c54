/** A buffer that grows as cells are written to its end. */
export class CellBytes {
  bytes: Buffer = Buffer.allocUnsafeSlow(16 * 1024);
  view: DataView = new DataView(this.bytes.buffer);
  length = 0;

  /** Makes room for bytes that the caller then writes through `view`, and returns where they go. */
  allot(size: number): number {
    this.reserve(size);
    this.length += size;
    return this.length - size;
  }

  /** Appends UTF-8, and returns its size. */
  text(value: string): number {
    this.reserve(value.length * 3);
    const { bytes, length: start } = this;
    let size = 0;
    // For short ASCII, a loop is several times quicker than a call into the native encoder.
    if (value.length <= 40) {
      for (; size < value.length; size++) {
        const code = value.charCodeAt(size);
        if (code > 127) break;
        bytes[start + size] = code;
      }
    }
    if (size < value.length) size = bytes.write(value, start);
    this.length += size;
    return size;
  }

  private reserve(size: number): void {
    if (this.length + size <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow((this.length + size) * 2);
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}
