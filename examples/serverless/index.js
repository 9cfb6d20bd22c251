// One function for two hosts. docs/how-to/serverless.md has the commands that deploy it.
import { createHandler, forLambda, forNode } from "trabecula/serverless";

// The host's own timeout is 300 s, and the function gives up before it.
const handler = createHandler({ seconds: 290 });

/** Google Cloud Run functions: the entry point is `analyze`. */
export const analyze = forNode(handler);

/** AWS Lambda: the handler is `index.lambda`. */
export const lambda = forLambda(handler);
