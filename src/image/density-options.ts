/* The choices that the options of density laws offer. */

export const DENSITY_KINDS = ["hydroxyapatite", "k2hpo4", "ash", "apparent"] as const;

export const DENSITY_LAW_NAMES = ["mulder2007", "kopperdahl2002", "crawford2003", "morgan2003", "femur"] as const;

/** Those that say when bone yields. */
export const YIELDING_LAWS: readonly string[] = ["kopperdahl2002", "femur"];
