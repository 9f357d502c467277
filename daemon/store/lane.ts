/** Runs tasks one at a time, in the order given. One that fails does not hold up the next. */
export class Lane {
  /** The tasks that have not ended. */
  length = 0;
  private last: Promise<unknown> = Promise.resolve();

  run<Result>(task: () => Promise<Result> | Result): Promise<Result> {
    this.length++;
    const result = this.last.then(task).finally(() => this.length--);
    this.last = result.catch(() => {});
    return result;
  }

  async settled(): Promise<void> {
    while (this.length > 0) await this.last;
  }
}
