/** Runs one job at a time. Of those that arrive meanwhile only the newest is kept, since the others are out of date. */
export class NewestJob {
  private next: (() => Promise<void>) | undefined;
  private running: Promise<void> | undefined;

  /** Resolves when no job is left. A job must deal with its own failure. */
  run(job: () => Promise<void>): Promise<void> {
    this.next = job;
    this.running ??= this.drain();
    return this.running;
  }

  private async drain(): Promise<void> {
    for (let job = this.next; job; job = this.next) {
      this.next = undefined;
      await job();
    }
    this.running = undefined;
  }
}

/** Keeps the last result, since most requests differ from the one before in one respect. */
export class Latest<Value> {
  private kept: { readonly key: string; readonly value: Value } | undefined;

  get(inputs: unknown, make: () => Value): Value {
    const key = JSON.stringify(inputs);
    if (this.kept?.key === key) return this.kept.value;
    this.kept = undefined;
    this.kept = { key, value: make() };
    return this.kept.value;
  }
}
