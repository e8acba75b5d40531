// What needs servers of its own. One test file, as each costs an isolate even where it is ignored.

import "./chaos_cases.ts";
import "./cluster_cases.ts";
import "./drain_cases.ts";
import "./failover_cases.ts";
import "./faults_cases.ts";
import "./format_cases.ts";
import "./limits_cases.ts";
import "./minified_cases.ts";
import "./opening_cases.ts";
import "./order_cases.ts";
import "./processes_cases.ts";
import "./scripts_cases.ts";
import "./work_cases.ts";
