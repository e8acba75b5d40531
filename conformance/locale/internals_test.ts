import "./channel_cases.ts";
import "./modules_cases.ts";
import "./scheduler_cases.ts";
import "./stalls_cases.ts";
