import { fileContracts, filePipelineContracts } from "../../spec/files/mod.ts";
import type { Subject } from "../../spec/tools/runner/subject.ts";
import { plan } from "../harness/plan.ts";
import { subject as locales } from "../locale/locale_plan.ts";

export const subject: Subject = { name: "Files", module: import.meta.url, features: [] };

export const plans = [
  plan({ title: "Files", contracts: fileContracts, subjects: [subject] }),
  plan({ title: "Files in pipelines", contracts: filePipelineContracts, subjects: [locales] }),
];
