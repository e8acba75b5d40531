// Questions about source text, which the engine's own parser answers. They need code generation.

export function syntaxErrorIn(expression: string): Error | undefined {
  try {
    new Function(`"use strict"; return (${expression}\n);`);
  } catch (error) {
    return error as Error;
  }
}

/**
 * Whether the `word` that begins `at` an offset is a variable or a keyword. In a string, a comment
 * or a property's name, another reserved word would parse as well.
 */
export function isCodeAt(expression: string, at: number, word: string): boolean {
  const other = `${expression.slice(0, at)}enum${expression.slice(at + word.length)}`;
  return syntaxErrorIn(other) !== undefined;
}
