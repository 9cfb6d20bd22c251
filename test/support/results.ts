/** What a result shares with its repeat from its own settings: all but the run's cost, and how the settings came about. */
export function repeatable({ solver, protocol, automatic, ...result }) {
  return result;
}
