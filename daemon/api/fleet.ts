import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { idSchema } from '../../config/daemon.js';
import {
  type BrokerLogin,
  connectToBroker,
  disconnect,
  topicRoot,
  unreachable,
} from '../../link/transports/broker-client.js';
import { readMessage } from './mqtt/read-message.js';

/** MQTT does not mark the last retained message. They come together, so a gap this long is taken for the end. */
const QUIET_MS = 100;

const briefSchema = z.object({
  state: z.string(),
  job: z.string().nullable(),
  fault: z.object({ code: z.string() }).nullable(),
  time: z.string(),
});

export interface ListedDaemon {
  id: string;
  online: boolean;
  /** From the last state that it published, which is stale unless it is online. */
  state: string | null;
  job: string | null;
  /** The code of the fault that is latched. */
  fault: string | null;
  time: string | null;
}

/** Every daemon that the broker has heard of, by id. It reads what is retained, and asks the daemons nothing. */
export async function listDaemons(url: string, { login }: { login?: BrokerLogin } = {}): Promise<ListedDaemon[]> {
  const client = await connectToBroker(url, { ...login, reconnectPeriod: 0 });
  const retained = new Map<string, Buffer>();
  client.on('message', (topic, payload) => retained.set(topic, payload));
  const filters = ['availability', 'state'].map((topic) => `${topicRoot('+')}/${topic}`);
  try {
    await client.subscribeAsync(filters);
    for (let count = -1; count !== retained.size; ) {
      count = retained.size;
      await sleep(QUIET_MS);
      // Once this is answered, all that the broker had sent before it has been read.
      await client.unsubscribeAsync(topicRoot('-'));
    }
  } catch (error) {
    throw unreachable(url, error);
  } finally {
    await disconnect(client);
  }
  const ids = new Set([...retained.keys()].map((topic) => topic.split('/').at(-2)!));
  return [...ids]
    .filter((id) => idSchema.safeParse(id).success)
    .sort()
    .map((id) => {
      const [availability, payload] = ['availability', 'state'].map((topic) =>
        retained.get(`${topicRoot(id)}/${topic}`),
      );
      const { state = null, job = null, fault, time = null } = (payload && readMessage(briefSchema, payload)) ?? {};
      return { id, online: availability?.toString() === 'online', state, job, fault: fault?.code ?? null, time };
    });
}
