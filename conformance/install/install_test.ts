import "./by_url_cases.ts";
import "./install_cases.ts";
