import { checkFunction, describe, numberError } from "../../../lib/internal/arguments.ts";
import type { Subject } from "./subject.ts";

/** A faulty subject would otherwise fail every test obscurely, or pass them with no cases. */
export function checkSubject(subject: Subject, functions: readonly string[]): void {
  const action = "test subject";
  function refuse(wanted: string, value: unknown): never {
    throw new TypeError(`Cannot ${action}: ${wanted}, received ${describe(value)}`);
  }
  if (typeof subject?.name !== "string") refuse("it must have a name", subject);
  const { features, module, effort = 1 } = subject;
  if (!Array.isArray(features)) refuse("features must be an array", features);
  if (module !== undefined && (typeof module !== "string" || !URL.canParse(module))) {
    refuse("module must be a URL, such as import.meta.url", module);
  }
  if (!Number.isFinite(effort) || effort <= 0) {
    throw numberError(action, "effort must be a positive number", effort);
  }
  const sharing = features.includes("shared") && "make" in subject ? ["share", "attach"] : [];
  for (const name of [...functions, ...sharing]) {
    checkFunction(action, name, Reflect.get(subject, name));
  }
}
