import { once } from 'node:events';
import { expect } from 'vitest';
import { startBroker } from '../../../daemon/api/broker.js';
import { newId } from '../../../daemon/api/ids.js';
import { specOf } from '../../../daemon/api/requests.js';
import { jobSchema, STAMPED_TOPICS } from '../../../daemon/api/topics.js';
import { problemSchema } from '../../../daemon/api/verbs/verb.js';
import { connectToBroker, topicRoot } from '../../../link/transports/broker-client.js';
import { freePort } from '../serve/shop.js';

export const ROOT = topicRoot('mill');

export const MAX_PACKET_BYTES = 128_000;

/** Mosquitto, or the built-in broker's code apart from a daemon. It comes back on the same port, having kept nothing. */
export async function restartable(shop, kind: 'aedes' | 'Mosquitto') {
  const port = await freePort();
  shop.write(
    'broker.conf',
    `listener ${port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\nmax_packet_size ${MAX_PACKET_BYTES}\n`,
  );
  const broker = {
    url: `mqtt://127.0.0.1:${port}`,
    kill: async (): Promise<unknown> => undefined,
    async start() {
      if (kind === 'aedes') broker.kill = (await startBroker(port)).close;
      else {
        const mosquitto = shop.spawn('mosquitto', ['-c', 'broker.conf']);
        broker.kill = () => mosquitto.end('SIGKILL');
        await mosquitto.says(/running/);
      }
    },
  };
  shop.onClose(() => broker.kill());
  await broker.start();
  return broker;
}

export const codeOf = (promise) =>
  promise.then(
    () => 'accepted',
    ({ code }) => code,
  );

/** A plain MQTT client, as a shop's own software would be. It keeps all that it hears. */
export async function listen(shop, url, options = {}, filters = [`${ROOT}/+`, `${ROOT}/+/+`]) {
  const client = await connectToBroker(url, { reconnectPeriod: 0, ...options });
  shop.onClose(() => client.end(true));
  const heard = [];
  client.setMaxListeners(0).on('message', (topic, payload, { retain, properties }) => {
    const value = payload[0] === 0x7b && !topic.includes('/request/') ? JSON.parse(`${payload}`) : `${payload}`;
    heard.push({ topic: topic.replace(`${ROOT}/`, ''), value, retain, properties });
  });
  await client.subscribeAsync(filters, { qos: 1 });
  const on = (topic, from = 0) => heard.slice(from).flatMap((one) => (one.topic === topic ? [one.value] : []));
  /** The first match, counting from the message numbered `from`. */
  const hears = async (topic, matches = (_value) => true, from = 0) => {
    for (let i = from; ; i++) {
      while (i >= heard.length) await once(client as never, 'message');
      if (heard[i].topic === topic && matches(heard[i].value)) return heard[i];
    }
  };
  const send = (verb, body, more = {}) => {
    const payload = typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
    return client.publishAsync(`${ROOT}/request/${verb}`, payload, { qos: 1, ...more });
  };
  const ask = async (verb, fields = {}, more = {}) => {
    const [body, from] = [{ id: newId(), ...fields }, heard.length];
    await send(verb, body, more);
    return (await hears(`response/${verb}`, ({ id }) => id === body.id, from)).value;
  };
  return { client, heard, on, hears, send, ask };
}

/** Parsing drops the fields that a schema lacks, so this also finds those that the AsyncAPI file would not list. */
export function expectAsDescribed(heard) {
  for (const { topic, value } of heard) {
    const [kind, verb] = topic.split('/');
    const [schema, part] =
      kind !== 'response'
        ? [{ ...STAMPED_TOPICS, jobs: jobSchema }[kind], value]
        : value.status === 'ok'
          ? [specOf(verb).answer, value.data]
          : [problemSchema, value.error];
    if (schema) expect(schema.parse(part), topic).toMatchObject(part);
  }
}
