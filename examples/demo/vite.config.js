// `run` bakes the templates into the folder of files that are served as they are.
export default {
  base: "./",
  publicDir: "../../target/demo/public",
  logLevel: "error",
  build: { outDir: "../../target/demo/site", emptyOutDir: true },
  preview: { host: "127.0.0.1" },
};
