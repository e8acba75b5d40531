import { RUNTIME } from "./platform.ts";

/** Whether using it would succeed without a prompt. Only Deno asks. */
export function isGranted(permission: Deno.PermissionDescriptor): boolean {
  return RUNTIME !== "deno" || Deno.permissions.querySync(permission).state === "granted";
}
