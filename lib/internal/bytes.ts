/** Whether two buffers or views hold the same bytes. */
export function sameBytes(
  a: ArrayBufferLike | ArrayBufferView,
  b: ArrayBufferLike | ArrayBufferView,
): boolean {
  const length = a.byteLength;
  if (length !== b.byteLength) return false;
  if (length === 0) return true; // One may be detached.
  const ours = dataViewOf(a), theirs = dataViewOf(b);
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    if (ours.getInt32(at, true) !== theirs.getInt32(at, true)) return false;
  }
  for (; at < length; at++) if (ours.getUint8(at) !== theirs.getUint8(at)) return false;
  return true;
}

function dataViewOf(bytes: ArrayBufferLike | ArrayBufferView): DataView {
  if (!ArrayBuffer.isView(bytes)) return new DataView(bytes);
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
