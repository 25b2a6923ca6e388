// What `footlight restore --json` prints, and the page shows.

/** The same box keeps the backup's CIDs, generated UIDs and token. A copy gets its own. */
export type Identity = "same" | "copy";

export interface PlanReport {
  /** The gateway's name. */
  name: string;
  created: string;
  footlight: string;
  holds: string[];
  /** The sections of the config that differ. */
  sections: string[];
  adds: string[];
  replaces: string[];
  /** The files that are code, or that code imports. */
  code: string[];
  notes: string[];
}

export interface RestoreReport extends PlanReport {
  /** `kept` are the folders that hold what was replaced. */
  restored?: { identity: Identity; kept: string[]; isRunning: boolean };
}

/** How the page's last download and restore went. */
export interface BackupStatus {
  /** A download or the check of an upload is under way. */
  isBusy?: boolean;
  /** The download's warnings, or why it failed. */
  notes: string[];
  restore?: RestoreReport | { refused: string } | { isUnderWay: true };
}
