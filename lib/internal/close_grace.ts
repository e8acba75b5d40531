/** How long a source that may be stuck in a read is given to close. */
const CLOSE_GRACE_MS = 100;

/** Settles as `closing` does, or resolves once it has had its time. */
export async function withCloseGrace(closing: Promise<unknown>): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const grace = new Promise((resolve) => timer = setTimeout(resolve, CLOSE_GRACE_MS));
  await Promise.race([closing, grace]).finally(() => clearTimeout(timer));
}
