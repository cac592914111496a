/** Spells out control characters, so that a user's text cannot steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => {
    if (character === "\n") return "\\n";
    return `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
  });
}

/** `1 record`, `12,000 records`. */
export function counted(count: number, one: string, many = `${one}s`): string {
  // `toLocaleString` would first spend some 10 ms on loading locale data.
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${count === 1 ? one : many}`;
}
