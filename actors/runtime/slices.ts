export * from "../../base/slices.ts";
