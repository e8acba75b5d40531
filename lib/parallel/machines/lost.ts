import type { Locale } from "../../internal/locale_directory.ts";

const CODE = "ERR_LOCALE_LOST";

/** A chunk or an element that has been on this many lost machines is taken for the cause. */
export const MAX_LOSSES = 3;

/** How every job of a lost machine ends. `reason` follows "was lost:". */
export function lostError({ id, name }: Pick<Locale, "id" | "name">, reason: string): Error {
  const message = `Cannot finish the task: locale ${id} (${name}) was lost: ${reason}`;
  return Object.assign(new Error(message), { code: CODE });
}

export function isLoss(error: unknown): error is Error {
  return error instanceof Error && Reflect.get(error, "code") === CODE;
}
