import "./peers_cases.ts";
import "./process_cases.ts";
import "./unfixed_cases.ts";
import "./unshared_cases.ts";
