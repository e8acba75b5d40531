import { assertEquals } from "../../spec/deps.ts";
import { explore } from "../../spec/mod.ts";
import { lacks } from "../install/commands.ts";

Deno.test(
  "channel: no order of the threads loses a wake-up",
  { ignore: lacks("read") },
  async () => {
    const scenario = import.meta.resolve("./channel_scenario.ts");
    const { verdict, trace } = await explore(scenario, { timeouts: "never", schedules: 300 });
    assertEquals(verdict, "ok", trace);
  },
);
