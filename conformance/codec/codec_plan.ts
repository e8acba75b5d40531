import { decodeValue } from "../../lib/codec/decoder.ts";
import { encodeValue } from "../../lib/codec/encoder.ts";
import { valuesEqual } from "../../lib/codec/equality.ts";
import { codecContracts, type CodecSubject } from "../../spec/codec/mod.ts";
import { plan } from "../harness/plan.ts";
import { realmContracts } from "./realms.ts";

export const subjects: CodecSubject[] = [{
  name: "value codec",
  module: import.meta.url,
  features: [],
  encode: (value) => encodeValue("encode", value).slice(),
  decode: (bytes) => decodeValue(bytes),
  equal: valuesEqual,
}];

export const plans = [
  plan({ title: "Value codec", contracts: [...codecContracts, ...realmContracts], subjects }),
];
