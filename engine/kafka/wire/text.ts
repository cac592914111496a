/** Text as UTF-8. Keys are mostly short and ASCII, and for those a loop is quicker than Node's calls. */

const SHORT = 32;

export function byteLength(text: string): number {
  if (text.length > SHORT) return Buffer.byteLength(text);
  let bits = 0;
  for (let index = 0; index < text.length; index++) bits |= text.charCodeAt(index);
  return bits < 0x80 ? text.length : Buffer.byteLength(text);
}

/** Gives how many bytes it wrote. `bytes` must have room for them. */
export function writeText(text: string, bytes: Buffer, at: number): number {
  if (text.length > SHORT) return bytes.write(text, at);
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code >= 0x80) return bytes.write(text, at);
    bytes[at + index] = code;
  }
  return text.length;
}
