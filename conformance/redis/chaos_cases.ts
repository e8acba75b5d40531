import { runChaos } from "./chaos/run.ts";
import { redisTest } from "./harness.ts";

redisTest("no confirmed job is lost through each fault of a cluster and its workers", async () => {
  await runChaos();
});
