import { EventEmitter } from 'node:events';
import { expect, test } from 'vitest';
import { Outbox } from '../../../daemon/api/mqtt/outbox.js';

test("events wait for the broker's window and keep their order, while answers go on unacknowledged", () => {
  const [sent, acknowledgements] = [[], []];
  const outbox = new Outbox({
    connected: true,
    stream: new EventEmitter(),
    serverProperties: { receiveMaximum: 1 },
    publish: (_topic, payload, { qos }, done) => {
      sent.push(`${payload} at ${qos}`);
      if (done) acknowledgements.push(done);
    },
  } as never);
  for (const name of ['first', 'second', 'third']) outbox.send('events', name, { qos: 1 }, true);
  outbox.send('response/status', 'answer', { qos: 1 });
  for (const acknowledge of acknowledgements) acknowledge();
  expect(sent).toEqual(['first at 1', 'answer at 0', 'second at 1', 'third at 1']);
});
