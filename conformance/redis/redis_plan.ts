import { ELT_TYPES } from "../../lib/codec/elt_type.ts";
import type { EltType, RedisDeque } from "../../lib/redis/mod.ts";
import type { MakeOptions } from "../../spec/collection/subject.ts";
import { dequeContracts } from "../../spec/deque/mod.ts";
import { redisContracts, type RedisSubject } from "../../spec/redis/mod.ts";
import { plan } from "../harness/plan.ts";
import { ignore, loadRedis } from "./availability.ts";
import { PATIENCE, Server } from "./server.ts";

/** How the workers that run the contracts learn where the server is. */
const URL_VARIABLE = "CLOISTER_CONTRACT_SERVER";

async function open(name: string, options: MakeOptions & { eltType?: EltType } = {}) {
  const { RedisDeque } = await loadRedis();
  const url = process.env[URL_VARIABLE]!;
  return await RedisDeque.open<unknown>(url, name, { ...options, serverTimeout: PATIENCE });
}

function redisDeque(eltType: EltType): RedisSubject {
  return {
    name: `RedisDeque<${eltType}>`,
    module: import.meta.url,
    eltType,
    features: ["bounded", "copies", "validates", "shared", "waiting", "snapshot"],
    effort: eltType === "value" || eltType === "string" ? 0.2 : 0.05,
    make: (options) => open(crypto.randomUUID(), { ...options, eltType }),
    share: (deque) => (deque as RedisDeque).name,
    attach: (name) => open(name as string),
    detach: (deque) => (deque as RedisDeque)[Symbol.asyncDispose](),
    async dispose(made) {
      await using deque = made as RedisDeque;
      await deque.destroy();
    },
  };
}

async function setUp(): Promise<AsyncDisposable> {
  const server = await Server.start();
  process.env[URL_VARIABLE] = server.url;
  return server;
}

export const subjects = ELT_TYPES.map(redisDeque);

const contracts = [...dequeContracts, ...redisContracts];

export const plans = [
  plan<RedisSubject>({ title: "RedisDeque", contracts, subjects, ignore, setUp }),
];
