import { DistDeque, here, on, startLocales } from "../../../mod.ts";
import { assertEquals, assertRejects } from "../../../spec/deps.ts";

await using _cluster = await startLocales({ maxTaskPar: 1 });

// A thread that is called in quick succession takes its tasks by another route.
for (let call = 0; call < 5000; call++) await on(here(), () => {});
const leaveRejection = () => void Promise.reject(new RangeError("unhandled"));
await assertRejects(() => on(here(), leaveRejection), RangeError, "unhandled");

const throwInTimer = () => new Promise(() => setTimeout(() => JSON.parse("{")));
await assertRejects(() => on(here(), throwInTimer), SyntaxError);

// The failure comes after the task's result, so no caller is left to hear of it.
const reported = Promise.withResolvers<void>();
const { error } = console;
console.error = (...parts) => (error(...parts), reported.resolve());
const go = new DistDeque();
await on(here(), (go) => void go.take().then(() => JSON.parse("{")), go);
go.add(true);
await reported.promise;
assertEquals(await on(here(), () => "replaced"), "replaced");
