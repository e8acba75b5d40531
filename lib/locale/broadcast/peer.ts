// The broadcasts that this machine and one other have sent each other. An image crosses once, ahead
// of the first message that holds it, and messages have only its id. All must keep their order.

import { newSharedBuffer } from "../../memory/pressure.ts";
import { disposedImage, idOf, Replica } from "./replica.ts";

export type BroadcastMessage =
  | ["broadcast", id: string, image: Uint8Array]
  /** No later message has this id, unless the image is sent again. */
  | ["release", id: string, isDisposed: boolean];

/** The image that an id in a message stands for. */
export function imageWithId(id: string): SharedArrayBuffer {
  return Replica.withId(id)?.image ?? disposedImage();
}

export class BroadcastPeer {
  readonly #send: (message: BroadcastMessage) => void;
  readonly #sent = new Set<string>();
  /** One that came back here is not owned, or each machine would keep it for the other. */
  readonly #received = new Map<string, { replica: Replica; isOwned: boolean }>();

  constructor(send: (message: BroadcastMessage) => void) {
    this.#send = send;
  }

  /** Call it before sending a message that holds `image`. */
  share(image: SharedArrayBuffer): void {
    const id = idOf(image), replica = Replica.of(image);
    if (this.#sent.has(id) || replica.isDisposed) return;
    // A copy, since shared memory cannot be sent, and with no owner there yet.
    this.#send(["broadcast", id, new Uint8Array(image).slice().fill(0, 0, 4)]);
    this.#sent.add(id);
    replica.whenUnowned().then(() => {
      if (this.#sent.delete(id)) this.#send(["release", id, replica.isDisposed]);
    });
  }

  receive(message: BroadcastMessage): void {
    if (message[0] === "release") return this.#release(message[1], message[2]);
    const [, id, bytes] = message, known = Replica.withId(id);
    const replica = known ?? Replica.of(imageFrom(bytes));
    const isOwned = !replica.hasOwner;
    if (isOwned) replica.addOwners(1);
    replica.hold();
    this.#received.set(id, { replica, isOwned });
  }

  /** The other machine is gone. */
  close(): void {
    this.#sent.clear();
    for (const id of this.#received.keys()) this.#release(id, false);
  }

  #release(id: string, isDisposed: boolean): void {
    const { replica, isOwned } = this.#received.get(id) ?? {};
    this.#received.delete(id);
    if (isDisposed) replica?.dispose();
    else if (isOwned) replica!.addOwners(-1);
    replica?.letGo();
  }
}

function imageFrom(bytes: Uint8Array): SharedArrayBuffer {
  const image = newSharedBuffer(bytes.length);
  new Uint8Array(image).set(bytes);
  return image;
}
