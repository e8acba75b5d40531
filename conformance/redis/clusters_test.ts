// What needs several servers. It mostly waits for them, so it runs beside servers_test.ts.

import "./chaos_cases.ts";
import "./cluster_cases.ts";
import "./failover_cases.ts";
