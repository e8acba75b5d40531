// The program's record of the one text that each module has in its session.

import { type Digests, readDigest } from "../../../locale/module_digests.ts";
import { packThrown } from "../../../locale/transport/parcel.ts";
import type { Submission, Submitter } from "../../../locale/transport/protocol.ts";
import type { Peers } from "./peers.ts";

/** A host that only the servers can reach holds them up no longer. */
const READ_MS = 5000;
const UNCANCELLABLE: Submission = { tell() {}, cancel() {} };

export class ModuleVersions {
  readonly #peers: Peers;
  /** By URL, the first digest, and the locale that read it. */
  readonly #first = new Map<string, { digest: string; locale: number }>();

  constructor(peers: Peers) {
    this.#peers = peers;
  }

  /** The job of a thread of `locale`, which is about to load these modules. */
  compare(locale: number, digests: Digests, submitter: Submitter): Submission {
    const answer = () => {
      const error = this.#record(locale, digests);
      submitter.resolve([error ? ["threw", ...packThrown(error)] : ["returned", undefined]]);
    };
    // The program's own threads are answered at once, since it may be blocked in a wait for them.
    if (locale === this.#peers.id) answer();
    else Promise.all(digests.keys().map((url) => this.#readHere(url))).then(answer);
    return UNCANCELLABLE;
  }

  /** A server is held to the program's text, also if no thread of the program loads the module. */
  async #readHere(url: string): Promise<void> {
    if (this.#first.has(url)) return;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const late = new Promise<undefined>((end) => timer = setTimeout(() => end(undefined), READ_MS));
    const digest = await Promise.race([readDigest(url), late]);
    clearTimeout(timer);
    if (digest !== undefined) this.#record(this.#peers.id, new Map([[url, digest]]));
  }

  #record(locale: number, digests: Digests): Error | undefined {
    for (const [url, digest] of digests) {
      const first = this.#first.get(url);
      if (first === undefined) this.#first.set(url, { digest, locale });
      else if (first.digest !== digest) return this.#mismatch(url, first.locale, locale);
    }
  }

  #mismatch(url: string, first: number, second: number): Error {
    const [one, other] = [first, second].map((id) =>
      `locale ${id} (${this.#peers.layout[id].name})`
    );
    if (first === second) {
      return new Error(`The module ${url} has changed on ${one} since it was loaded`);
    }
    const remedy = url.startsWith("file:")
      ? "deploy the same files to each, or load one that is meant to differ with import()"
      : "one has an older copy in its cache; put a version in the URL, or restart it with --reload";
    return new Error(`The module ${url} differs between ${one} and ${other}: ${remedy}`);
  }
}
