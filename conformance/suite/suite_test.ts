// The suite and the manual, tested as a whole.

import "./catalog_cases.ts";
import "./docs_cases.ts";
import "./runner_cases.ts";
