import { localeContracts, type LocaleSubject } from "../../spec/locale/mod.ts";
import { plan } from "../harness/plan.ts";

export const subject: LocaleSubject = {
  name: "Locales",
  module: import.meta.url,
  features: ["locales"],
};

export const plans = [plan({ title: "Locale", contracts: localeContracts, subjects: [subject] })];
