// One element of an inbox, after its signature. It is a header and then frames, each of which is a
// message or a part of one. Numbers are little-endian.
//
//   header   the sender's address; then `number`, `received` and `missing`, in 6 bytes each
//   frame    its length in 4 bytes, 1 if the message goes on in the next frame or else 0, the bytes

import { Buffer } from "../../../runtime/server_side.ts";
import { ADDRESS_BYTES, TAG_BYTES } from "./signing.ts";

const COUNT_BYTES = 6;
const HEADER_BYTES = ADDRESS_BYTES + 3 * COUNT_BYTES;
const FRAME_HEAD_BYTES = 5;

/** The most that a packet takes in Redis, its signature included. It bounds every reply. */
export const PACKET_BYTES = 2 ** 17;
const BODY_BYTES = PACKET_BYTES - TAG_BYTES - HEADER_BYTES;
const FRAME_BYTES = BODY_BYTES - FRAME_HEAD_BYTES;

export interface Frame {
  readonly bytes: Uint8Array;
  readonly continues: boolean;
}

export interface Packet {
  readonly sender: string;
  /** How many the sender had sent to this recipient before. */
  readonly number: number;
  /** How many the sender has received from this recipient, without a gap. */
  readonly received: number;
  /** How many more it lacks, before one that it has. */
  readonly missing: number;
  readonly frames: readonly Frame[];
}

export function framesOf(message: Uint8Array): Frame[] {
  return Array.from({ length: Math.ceil(message.length / FRAME_BYTES) }, (_, i) => ({
    bytes: message.subarray(i * FRAME_BYTES, (i + 1) * FRAME_BYTES),
    continues: (i + 1) * FRAME_BYTES < message.length,
  }));
}

/** Removes as many of the first `frames` as fit one packet. */
export function takeFrames(frames: Frame[]): Frame[] {
  let room = BODY_BYTES;
  const count = frames.findIndex(({ bytes }) => (room -= FRAME_HEAD_BYTES + bytes.length) < 0);
  return frames.splice(0, count < 0 ? frames.length : count);
}

export function writePacket({ sender, number, received, missing, frames }: Packet): Buffer {
  const length = frames.reduce((sum, { bytes }) => sum + FRAME_HEAD_BYTES + bytes.length, 0);
  const out = Buffer.alloc(HEADER_BYTES + length);
  let at = out.write(sender, "hex");
  for (const count of [number, received, missing]) at = out.writeUIntLE(count, at, COUNT_BYTES);
  for (const { bytes, continues } of frames) {
    at = out.writeUInt8(Number(continues), out.writeUInt32LE(bytes.length, at));
    out.set(bytes, at);
    at += bytes.length;
  }
  return out;
}

/** Only for content whose signature has been checked. */
export function readPacket(content: Buffer): Packet {
  const [number, received, missing] = [0, 1, 2]
    .map((i) => content.readUIntLE(ADDRESS_BYTES + i * COUNT_BYTES, COUNT_BYTES));
  const frames: Frame[] = [];
  for (let at = HEADER_BYTES; at < content.length;) {
    const start = at + FRAME_HEAD_BYTES;
    at = start + content.readUInt32LE(at);
    frames.push({ bytes: content.subarray(start, at), continues: content[start - 1] === 1 });
  }
  return { sender: content.toString("hex", 0, ADDRESS_BYTES), number, received, missing, frames };
}
