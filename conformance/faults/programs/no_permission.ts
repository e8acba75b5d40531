import { DistDeque, here, on, startLocales } from "../../../mod.ts";
import { assertEquals, assertRejects } from "../../../spec/deps.ts";

// Twice, since a failed start must leave nothing behind.
await assertRejects(() => startLocales(), Deno.errors.NotCapable, "--allow-read");
await assertRejects(() => startLocales({ numLocales: 2 }), Deno.errors.NotCapable, "--allow-read");
await assertRejects(() => on(here(), () => {}), Error, "startLocales");
assertEquals(new DistDeque().addBulk([1, 2]), 2);
