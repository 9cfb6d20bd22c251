// Makes docs/reference/commands.md from the option tables that drive the commands.
export const REFERENCE_PAGE = "docs/reference/commands.md";

const INTRODUCTION = `# Commands

<!-- Made from the option tables by "node build.mjs docs". Do not edit. -->

Each of Faim's commands runs under its own name, and as \`trabecula NAME\`. See [Coming from Faim](from-faim.md).

- Every command has \`--help\` and \`--version\`, also as \`-h\` and \`-v\` unless it has another use for the letter.
- \`--name value\` and \`--name=value\` both work, \`-\` and \`_\` are alike, and a name may be cut to any unique prefix.
- Of an option given twice, the last counts. After \`--\`, every word is an argument.
- A failure is one line on stderr that begins \`Error:\`. The exit code is then 2 for bad usage, and otherwise 1, or 255
  for Faim's commands.`;

const code = (text) => `\`${text}\``;
const prose = (text) => text.replace(/[\\|<*]/g, "\\$&");
const table = (head, rows) => [head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");

/** The page's text. `definitions` is what `loadDefinitions` gives. */
export function commandReference(definitions) {
  const { COMMANDS, FAIM_COMMANDS, optionSpellings, valueForms, optionMeaning, defaultText } = definitions;
  const commands = [...COMMANDS.map((own) => ({ ...own, name: `trabecula ${own.name}` })), ...FAIM_COMMANDS];
  const link = ({ name }) => `[${code(name)}](#${name.replace(" ", "-")})`;
  const optionRow = ([name, option]) => [
    optionSpellings(name, option).map(code).join(", "),
    valueForms(option).map(code).join(" or "),
    defaultText(option) ?? "",
    prose(optionMeaning(option)),
  ];
  const optionsOf = (command) => {
    const rows = Object.entries(command.options).map(optionRow);
    if (rows.length === 0) return [];
    const first = commands.find(({ options }) => options === command.options);
    if (first !== command) return `The options are those of ${link(first)}.`;
    return table(["Option", "Value", "Default", "Meaning"], rows);
  };
  const section = (command) => {
    const { name, positionals, summary, examples } = command;
    const lines = [`${positionals} [options]`, ...examples].map((words) => `${name} ${words}`);
    return [`## ${name}`, `${prose(summary)}.`, ["```text", ...lines, "```"].join("\n"), optionsOf(command)].flat();
  };
  const contents = commands.map((command) => [link(command), prose(command.summary)]);
  return `${[INTRODUCTION, table(["Command", "Job"], contents), ...commands.flatMap(section)].join("\n\n")}\n`;
}
