/** DistDeque between threads, beside postMessage, ringbuf.js and multithreading's channel. */

import { RingBuffer } from "npm:ringbuf.js@0.4.0";
import { DistDeque } from "../mod.ts";
import { multithreading } from "./support/multithreading.ts";
import { BATCH, type PayloadName, payloads } from "./support/payloads.ts";
import { type Contender, row, timedAsync } from "./support/row.ts";
import { threads, total } from "./support/threads.ts";

/** The capacity of every queue that has one. */
const CAPACITY = 65_536;
const needs = ["read"] as const;
const pair = threads(2);

function viaDeque(payload: PayloadName, count: number, pairs = 1): Contender {
  const crew = threads(2 * pairs);
  const share = count / pairs;
  return (timer) => {
    const { handle } = new DistDeque<unknown>({
      eltType: payloads[payload].eltType,
      cap: CAPACITY,
    });
    return timedAsync(
      timer,
      () =>
        total(
          crew().map((thread, i) =>
            i < pairs
              ? thread.play("put", handle, payload, i * share, (i + 1) * share)
              : thread.play("take", handle, payload, share)
          ),
        ),
    );
  };
}

function viaPostMessage(payload: PayloadName, count: number): Contender {
  const single = threads(1);
  const { weigh } = payloads[payload];
  return (timer) =>
    timedAsync(timer, () => {
      const [producer] = single();
      const received = Promise.withResolvers<number>();
      let [sum, left] = [0, count];
      producer.onMessage = ({ data }) => {
        sum += weigh(data);
        if (--left === 0) received.resolve(sum);
      };
      return total([producer.play("post", payload, count), received.promise]);
    });
}

function viaRing(count: number, batchSize: 1 | typeof BATCH): Contender {
  return (timer) => {
    const [producer, consumer] = pair();
    const storage = RingBuffer.getStorageForCapacity(CAPACITY, Float64Array);
    return timedAsync(timer, () =>
      total([
        producer.play(batchSize === 1 ? "ringPush" : "ringPushBatches", storage, count),
        consumer.play("ringPop", storage, count, batchSize),
      ]));
  };
}

/** Its channel is no faster with more than 16 places, and from 256 up it often gives wrong values. */
async function sumThroughChannel(count: number): Promise<number> {
  const { channel, move, spawn } = await multithreading();
  const [sender, receiver] = channel<number>(16);
  const [, received] = await Promise.all([
    spawn(move(sender, count), (sender, count) => {
      for (let i = 0; i < count; i++) sender.blockingSend(i + 0.5);
    }).join(),
    spawn(move(receiver, count), (receiver, count) => {
      let sum = 0;
      for (let i = 0; i < count; i++) {
        const result = receiver.blockingRecv();
        if (result.ok) sum += result.value;
      }
      return sum;
    }).join(),
  ]);
  if (!received.ok) throw received.error;
  return received.value;
}

/** A run that is wrong even so is made again, and is then not its fastest. */
function viaChannel(count: number): Contender {
  return (timer) =>
    timedAsync(timer, async () => {
      const sum = await sumThroughChannel(count);
      if (sum === count * count / 2) return sum;
      console.error("multithreading's channel delivered wrong values; running it again");
      return sumThroughChannel(count);
    });
}

for (
  const [payload, what, target] of [
    ["number", "float64", 20],
    ["string", "short strings", 4],
    ["object", "small objects", 4],
  ] as const
) {
  const count = payload === "number" ? 200_000 : 100_000;
  row({
    id: `deque-post-${payload}`,
    work: `DistDeque, ${count.toLocaleString("en")} ${what}, one at a time`,
    target,
    needs,
    samples: 5,
    ours: viaDeque(payload, count),
    peers: { postMessage: viaPostMessage(payload, count) },
  });
}

row({
  id: "deque-ring",
  work: "DistDeque, 1 M float64, one at a time",
  target: 2,
  needs,
  samples: 6,
  ours: viaDeque("number", 1_000_000),
  peers: { "ringbuf.js": viaRing(1_000_000, 1) },
});

const BATCHED = 8192 * BATCH;

row({
  id: "deque-batches",
  work: "DistDeque, 8 M float64, batches of 1,024",
  target: 0.5,
  needs,
  ours(timer) {
    const [producer, consumer] = pair();
    const { handle } = new DistDeque({ eltType: "float64", cap: CAPACITY });
    return timedAsync(timer, () =>
      total([
        producer.play("putBatches", handle, BATCHED),
        consumer.play("takeBatches", handle, BATCHED),
      ]));
  },
  peers: { "ringbuf.js": viaRing(BATCHED, BATCH) },
});

row({
  id: "deque-contended",
  work: "DistDeque, 4 producers and 4 consumers",
  target: 0.6,
  needs,
  samples: 6,
  ours: viaDeque("number", 2_000_000, 4),
  peers: { "itself, 1 and 1": viaDeque("number", 2_000_000) },
});

// This row is last, for the reason given in locale_bench.ts.
row({
  id: "deque-channel",
  work: "DistDeque, 50,000 float64, one at a time",
  target: 5,
  needs,
  samples: 5,
  ours: viaDeque("number", 50_000),
  peers: { multithreading: viaChannel(50_000) },
});
