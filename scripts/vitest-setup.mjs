import { bundle, bundleForNode } from "./bundle.mjs";

/** These read the builds for browsers, which take most of the time to make. */
const NEEDS_ALL = /\/test\/(system|project)\//;

/** Workers and the command line run from dist/node, so it is rebuilt before every run of the tests. */
export default async function setup(project) {
  await (project.vitest.state.getPaths().some((path) => NEEDS_ALL.test(path)) ? bundle() : bundleForNode(new Set()));
  project.onTestsRerun(bundle);
}
