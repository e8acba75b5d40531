import { decodeValue } from "../../lib/codec/decoder.ts";
import { encodedBytes, encodeValue } from "../../lib/codec/encoder.ts";
import { valuesEqual } from "../../lib/codec/equality.ts";
import { codecContracts, type CodecSubject } from "../../spec/codec/mod.ts";
import { plan } from "../harness/plan.ts";

export const subjects: CodecSubject[] = [{
  name: "value codec",
  module: import.meta.url,
  features: [],
  encode(value) {
    const length = encodeValue("encode", value);
    return encodedBytes().slice(0, length);
  },
  decode: (bytes) => decodeValue(bytes, 0, bytes.length),
  equal: valuesEqual,
}];

export const plans = [plan({ title: "Value codec", contracts: codecContracts, subjects })];
