/** For what the operator should know, and no call can report. */
export function warn(line: string): void {
  console.warn(`Cloister: ${line}`);
}
