/** A topic under the machine's root, and what is published on it. Only a program is bytes; the rest goes as JSON. */
export type Hear = (topic: string, value: object) => void;

/** Passes what the daemon publishes to the broker and to each page. */
export class News {
  private readonly listeners = new Set<Hear>();

  readonly publish: Hear = (topic, value) => {
    for (const hear of this.listeners) hear(topic, value);
  };

  /** Returns how to stop. */
  listen(hear: Hear): () => void {
    this.listeners.add(hear);
    return () => this.listeners.delete(hear);
  }
}
