import { randomBytes, scryptSync } from 'node:crypto';
import { once } from 'node:events';
import { request as http } from 'node:http';
import { request as https } from 'node:https';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { newId } from '../../../daemon/api/ids.js';
import { connectToBroker } from '../../../link/transports/broker-client.js';

export const ROOT = 'arcmill/v1/mill';

export const passwordOf = (name) => `s3cret:für ${name}`;

export const basic = (name, password = passwordOf(name)) => ({
  authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`,
});

/** A users file at the least cost that one may state. */
export function usersFile(rights) {
  const users = Object.entries(rights).map(([name, right]) => {
    const salt = randomBytes(16);
    const hash = scryptSync(passwordOf(name), salt, 32, { N: 1024, r: 8, p: 1 }).toString('base64');
    return { name, right, scrypt: { log2N: 10, r: 8, p: 1, salt: salt.toString('base64'), hash } };
  });
  return JSON.stringify({ format: 'arcmill-users', version: 1, users });
}

/** A client of a daemon's HTTP port. Unlike fetch, it sends the path and every header just as they are given. */
export class Visitor {
  constructor(
    readonly url,
    private readonly headers = {},
    private readonly ca?,
  ) {}

  with(headers) {
    return new Visitor(this.url, { ...this.headers, ...headers }, this.ca);
  }

  begin(method, path) {
    const options = { method, path, headers: this.headers, ca: this.ca, agent: false };
    const request = (this.ca ? https : http)(this.url, options).on('error', () => {});
    onTestFinished(() => void request.destroy());
    return request;
  }

  async send(method, path, body?) {
    const [response] = await once(this.begin(method, path).end(body), 'response');
    const content = await text(response);
    const json = /json/.test(response.headers['content-type']) && content ? JSON.parse(content) : undefined;
    return { status: response.statusCode, headers: response.headers, text: content, json, code: json?.error?.code };
  }

  get(path) {
    return this.send('GET', path);
  }

  async ask(verb, body = {}) {
    return (await this.send('POST', `/api/v1/request/${verb}`, JSON.stringify({ id: newId(), ...body }))).json;
  }

  async metrics() {
    const lines = (await this.get('/metrics')).text.split('\n').filter((line) => /^\w/.test(line));
    return Object.fromEntries(lines.map((line) => line.split(' ')).map(([name, value]) => [name, Number(value)]));
  }

  /** `until` reads on to the next event that matches, and throws if the stream ends first. */
  async events() {
    const [response] = await once(this.begin('GET', '/api/v1/events').end(), 'response');
    let lines: AsyncIterator<string>;
    const until = async (topic, matches = (_value) => true) => {
      lines ??= createInterface({ input: response })[Symbol.asyncIterator]();
      for (;;) {
        const { value: line, done } = await lines.next();
        if (done) throw new Error('the stream has ended');
        const event = line.startsWith('data: ') && JSON.parse(line.slice(6));
        if (event.topic === topic && matches(event.value)) return event.value;
      }
    };
    response.on('error', () => {});
    return { status: response.statusCode, response, until };
  }
}

export async function pageOf(daemon, ca?) {
  return new Visitor((await daemon.says(/"page":"([^"]+)"/))[1], {}, ca);
}

/** An MQTT client that has subscribed to `filter`, and keeps all that it hears. */
export async function overhear(url, options, filter = '#') {
  const client = await connectToBroker(url, { reconnectPeriod: 0, ...options });
  onTestFinished(() => void client.end(true));
  const heard = [];
  client.on('message', (topic, payload) => heard.push({ topic: topic.replace(`${ROOT}/`, ''), text: `${payload}` }));
  await client.subscribeAsync(filter, { qos: 1 });
  const publish = (topic, payload, more = {}) => client.publishAsync(`${ROOT}/${topic}`, payload, { qos: 1, ...more });
  const hears = async (matches) => {
    while (!heard.some(matches)) await new Promise((resolve) => client.once('message', resolve));
    return heard.find(matches);
  };
  const ask = async (verb, body = {}) => {
    const id = newId();
    await publish(`request/${verb}`, JSON.stringify({ id, ...body }));
    return JSON.parse((await hears(({ topic, text }) => topic === `response/${verb}` && text.includes(id))).text);
  };
  return { client, heard, publish, hears, ask };
}
