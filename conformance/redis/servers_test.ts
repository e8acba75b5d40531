// What needs a server of its own.

import "./access_cases.ts";
import "./consume_cases.ts";
import "./drain_cases.ts";
import "./faults_cases.ts";
import "./format_cases.ts";
import "./limits_cases.ts";
import "./minified_cases.ts";
import "./opening_cases.ts";
import "./order_cases.ts";
import "./processes_cases.ts";
import "./release_cases.ts";
import "./scripts_cases.ts";
import "./work_cases.ts";
