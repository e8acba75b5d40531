// A one-line form of any value, in the notation of `Deno.inspect`, so that a message reads the same
// on every runtime. It calls no getter.

interface Limits {
  readonly depth: number;
  readonly items: number;
  readonly characters: number;
}

const CUSTOM = Symbol.for("Deno.customInspect");

export function formatValue(value: unknown, limits: Limits): string {
  switch (typeof value) {
    case "string":
      return JSON.stringify(
        value.length > limits.characters ? `${value.slice(0, limits.characters)}...` : value,
      );
    case "bigint":
      return `${value}n`;
    case "function":
      return value.name ? `[Function: ${value.name}]` : "[Function (anonymous)]";
    case "object":
      try {
        return value === null ? "null" : formatObject(value, limits);
      } catch {
        return "[Object]"; // A revoked proxy, or an object that only inherits from its class.
      }
    default:
      return Object.is(value, -0) ? "-0" : String(value);
  }
}

function formatObject(object: object, limits: Limits): string {
  const custom = Reflect.get(object, CUSTOM);
  if (typeof custom === "function") return custom.call(object, formatValue, limits);
  if (object instanceof Date) return object.toJSON() ?? "Invalid Date";
  if (object instanceof RegExp || object instanceof Error) return String(object);
  const name: string = Object.getPrototypeOf(object)?.constructor?.name || "Object";
  if (limits.depth < 0) return `[${name}]`;

  const show = (part: unknown) => formatValue(part, { ...limits, depth: limits.depth - 1 });
  const list = <T>(parts: Iterable<T>, size: number, print: (part: T) => string) => {
    const shown = Iterator.from(parts).take(limits.items).map(print).toArray();
    const more = size - shown.length;
    if (more > 0) shown.push(`... ${more} more item${more === 1 ? "" : "s"}`);
    return size === 0 ? "" : ` ${shown.join(", ")} `;
  };
  if (Array.isArray(object)) return `[${list(object, object.length, show)}]`;
  if (ArrayBuffer.isView(object) && !(object instanceof DataView)) {
    const array = object as Uint8Array;
    return `${name}(${array.length}) [${list(array, array.length, show)}]`;
  }
  if (object instanceof Set) return `${name}(${object.size}) {${list(object, object.size, show)}}`;
  if (object instanceof Map) {
    const entry = ([key, value]: unknown[]) => `${show(key)} => ${show(value)}`;
    return `${name}(${object.size}) {${list(object, object.size, entry)}}`;
  }
  const fields = Object.keys(object).map((key) => {
    const field = Object.getOwnPropertyDescriptor(object, key)!;
    const label = /^[a-z_]\w*$/i.test(key) ? key : JSON.stringify(key);
    return `${label}: ${"value" in field ? show(field.value) : "[Getter]"}`;
  });
  const body = fields.length === 0 ? "{}" : `{ ${fields.join(", ")} }`;
  return name === "Object" ? body : `${name} ${body}`;
}
