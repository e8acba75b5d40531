import { expose } from "npm:comlink@4.4.2";

expose(() => {});
