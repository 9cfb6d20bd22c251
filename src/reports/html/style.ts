import { html } from "./markup.js";

export const FONT = html`system-ui, "Segoe UI", Helvetica, Arial, sans-serif`;

/** Of the cards, notices, tables and charts, which the app shows too. Their sizes follow the text around them. */
export const PARTS_STYLE = html`
  .cards { display: flex; flex-wrap: wrap; gap: .8em; margin: 0 }
  .cards div { flex: 1 1 auto; padding: .8em 1.05em; border-radius: 6px; background: #f1f4f8 }
  .cards dt, .cards small, th { color: #556070 }
  .cards dt { font-size: .9em }
  .cards dd { margin: 0; font-size: 1.73em; font-weight: 600 }
  .cards small { font-size: .52em; font-weight: 400 }
  .notice { padding: .8em 1.05em; border-left: 5px solid; border-radius: 4px }
  .warning { border-color: #d98a00; background: #fff5dc }
  .failure { border-color: #b3261e; background: #fdeceb }
  table { width: 100%; border-collapse: collapse; font-size: .93em }
  th, td { padding: 4px 12px 4px 0; border-bottom: 1px solid #eceff3; text-align: left; vertical-align: top }
  .facts th { width: 46%; font-weight: 400 }
  .facts td { overflow-wrap: anywhere }
  figure { margin: 0 0 8px; break-inside: avoid }
  svg[role=img] { display: block; width: 100%; height: auto; overflow: visible; font-size: 14px; fill: #3a4452 }
  .axis { fill: none; stroke: #7b8594 }
  .grid { fill: none; stroke: #e6e9ee }
  .guide { fill: none; stroke: #1c2430; stroke-width: 1.5; stroke-dasharray: 5 4 }
  .usual { color: #31688e; fill: currentColor }
  .marked { color: #d55e00; fill: currentColor }
  polyline { fill: none; stroke: currentColor; stroke-width: 2 }`;

export const STYLE = html`<style>${PARTS_STYLE}
  * { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact }
  html { color-scheme: only light; background: #fff }
  body { max-width: 1056px; margin: 0 auto; padding: 32px 28px 48px; color: #1c2430; overflow-wrap: break-word;
    font: 15px/1.45 ${FONT}; font-variant-numeric: tabular-nums }
  h1 { margin: 0; font-size: 26px; line-height: 1.2 }
  h2 { margin: 0 0 10px; padding-bottom: 4px; border-bottom: 1px solid #d5dae1; font-size: 18px; break-after: avoid }
  h3 { margin: 4px 0; font-size: 15px; break-after: avoid }
  header p, .note { color: #556070 }
  header p { margin: 6px 0 0 }
  section { min-width: 0; margin-top: 28px }
  a { color: #1a5fa8 }
  ul { margin: 0; padding-left: 20px }
  li + li { margin-top: 4px }
  summary { margin: 6px 0; cursor: pointer }
  mark { padding: 0 3px; border-radius: 3px; background: #fde0cc; color: #8a3000; font-weight: 600 }
  .note { margin: 8px 0; font-size: 13.5px }
  .notice { margin-top: 18px }
  .notice h2 { margin-bottom: 6px; padding: 0; border: 0; font-size: 16px }
  .cards { margin-top: 20px }
  .columns { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 0 24px; align-items: start }
  .columns.three { grid-template-columns: repeat(3, minmax(0, 1fr)) }
  .dots { fill-opacity: .65 }
  .blocky { image-rendering: pixelated }
  .swatch { display: inline-block; width: 12px; height: 12px; margin-right: 7px; border-radius: 2px }
  tr { break-inside: avoid }
  .data td:first-child { min-width: 9em; overflow-wrap: anywhere }
  .data th { border-color: #b9c0ca; vertical-align: bottom }
  .data tr > * + * { padding: 4px 0 4px 12px; text-align: right }
  .wide { overflow-x: auto }
  @media screen and (max-width: 660px) {
    body { padding: 20px 14px }
    .columns .data td:first-child { min-width: 5em }
    .columns .data td + td { white-space: nowrap }
    .columns, .columns.three { grid-template-columns: minmax(0, 1fr) }
  }
  @page { margin: 14mm }
  @media print {
    body { padding: 0; font-size: 12px }
    .note, h3 { font-size: 11px }
    section:has(figure) { break-inside: avoid }
    details::details-content { content-visibility: visible }
    .wide { overflow: visible }
  }
</style>`;
