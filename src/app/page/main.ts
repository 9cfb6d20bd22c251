import { PARTS_STYLE } from "../../reports/html/style.js";
import { App } from "./app.js";

// The page's policy allows no style element. In a layer, these rules give way to the page's own.
document.adoptedStyleSheets = [await new CSSStyleSheet().replace(`@layer { ${PARTS_STYLE.source} }`)];
await new App().start();
