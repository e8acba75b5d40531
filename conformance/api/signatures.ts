/** Turns the output of `deno doc --json` into one line for each export, member and overload. */

// The format is Deno's own, and has no published types.
// deno-lint-ignore no-explicit-any
type Node = any;

const list = (nodes: Node[] | undefined, show: (node: Node) => string, separator = ", ") =>
  (nodes ?? []).map(show).join(separator);
const angled = (inside: string) => inside && `<${inside}>`;
const after = (prefix: string, node: Node) => node ? `${prefix}${type(node)}` : "";
const flag = (isSet: unknown, text: string) => isSet ? text : "";

function type({ kind, value, repr }: Node): string {
  switch (kind) {
    case "keyword":
      return value;
    case "this":
      return "this";
    case "literal":
      return value.kind === "string" ? JSON.stringify(value.string) : repr;
    case "typeRef":
      return value.typeName + angled(list(value.typeParams, type));
    case "union":
      return list(value, type, " | ");
    case "intersection":
      return list(value, type, " & ");
    case "array":
      return `${type(value)}[]`;
    case "tuple":
      return `[${list(value, type)}]`;
    case "parenthesized":
      return `(${type(value)})`;
    case "rest":
      return `...${type(value)}`;
    case "optional":
      return `${type(value)}?`;
    case "typeQuery":
      return `typeof ${value}`;
    case "typeOperator":
      return `${value.operator} ${type(value.tsType)}`;
    case "indexedAccess":
      return `${type(value.objType)}[${type(value.indexType)}]`;
    case "infer":
      return `infer ${typeParameter(value.typeParam)}`;
    case "conditional":
      return `${type(value.checkType)} extends ${type(value.extendsType)} ? ${
        type(value.trueType)
      } : ${type(value.falseType)}`;
    case "mapped":
      return `{ ${flag(value.readonly, "readonly ")}[${value.typeParam.name}${
        after(" in ", value.typeParam.constraint)
      }${after(" as ", value.nameType)}]${flag(value.optional, "?")}${after(": ", value.tsType)} }`;
    case "fnOrConstructor":
      return flag(value.constructor === true, "new ") + signature(value, " => ");
    case "typePredicate":
      return `${flag(value.asserts, "asserts ")}${value.param.name ?? "this"}${
        after(" is ", value.type)
      }`;
    case "typeLiteral":
      return `{ ${members(value).join("; ")} }`;
    default:
      throw new Error(`Cannot print a type of kind "${kind}": add it to signatures.ts`);
  }
}

function typeParameter({ name, constraint, default: fallback }: Node): string {
  return name + after(" extends ", constraint) + after(" = ", fallback);
}

const typeParameters = (node: Node) => angled(list(node.typeParams, typeParameter));

/** A parameter's name is left out, since no caller depends on it. */
function parameter(node: Node): string {
  if (node.kind === "assign") {
    return `${parameter({ tsType: node.tsType, ...node.left, optional: false })}?`;
  }
  return flag(node.kind === "rest", "...") + (after("", node.tsType) || "_") +
    flag(node.optional, "?");
}

function signature(node: Node, arrow = ": "): string {
  return `${typeParameters(node)}(${list(node.params, parameter)})${
    after(arrow, node.returnType ?? node.tsType)
  }`;
}

/** Leaves out the implementation behind overloads, which callers cannot see. */
function withoutImplementations(nodes: Node[] = [], definition: (node: Node) => Node): Node[] {
  const overloaded = new Set(
    nodes.filter((node) => !definition(node).hasBody).map(({ name }) => name),
  );
  return nodes.filter((node) => !definition(node).hasBody || !overloaded.has(node.name));
}

function members(node: Node): string[] {
  const visible = (nodes: Node[] = []) =>
    nodes.filter((member) => member.accessibility !== "private");
  const head = (member: Node) =>
    flag(member.accessibility === "protected", "protected ") + flag(member.isStatic, "static ") +
    flag(member.isAbstract, "abstract ") + flag(member.readonly, "readonly ") +
    flag(member.kind === "getter", "get ") + flag(member.kind === "setter", "set ") +
    member.name + flag(member.optional, "?");
  const callable = (member: Node) => member.functionDef ?? member;
  return [
    ...visible(withoutImplementations(node.constructors, callable)).map((member) =>
      `new ${signature(member)}`
    ),
    ...visible(node.callSignatures).map((member) => signature(member)),
    ...visible(node.indexSignatures).map((member) =>
      `[${list(member.params, parameter)}]${after(": ", member.tsType)}`
    ),
    ...visible(node.properties).map((member) => head(member) + after(": ", member.tsType)),
    ...visible(withoutImplementations(node.methods, callable)).map((member) =>
      head(member) + signature(callable(member))
    ),
  ];
}

function declaration(name: string, { kind, def = {} }: Node): string[] {
  const generic = name + typeParameters(def);
  switch (kind) {
    case "function":
      return [`function ${name}${signature(def)}`];
    case "variable":
      return [`const ${name}${after(": ", def.tsType)}`];
    case "typeAlias":
      return [`type ${generic} = ${type(def.tsType)}`];
    case "class":
    case "interface": {
      const parents = kind === "interface" ? (def.extends ?? []).map(type) : [
        ...def.extends ? [def.extends + angled(list(def.superTypeParams, type))] : [],
        ...(def.implements ?? []).map(type),
      ];
      return [
        `${flag(def.isAbstract, "abstract ")}${kind} ${generic}`,
        ...parents.map((parent: string) => `${name} is ${parent}`),
        ...members(def).map((member) => `${name} has ${member}`),
      ];
    }
    default:
      throw new Error(`Cannot print ${name}, a ${kind}: add that kind to signatures.ts`);
  }
}

export function signatures(documentation: Node): string[] {
  const [{ symbols }] = Object.values<Node>(documentation.nodes);
  return symbols
    .toSorted((a: Node, b: Node) => a.name < b.name ? -1 : 1)
    .flatMap(({ name, declarations }: Node) =>
      withoutImplementations(declarations, ({ def }) => def ?? {}).flatMap((node) =>
        declaration(name, node)
      )
    );
}
