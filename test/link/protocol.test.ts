import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../config/machine.js';
import { SetpointController } from '../../hil-sim/controllers/setpoint-controller.js';
import { Simulator } from '../../hil-sim/simulator.js';
import { worstCaseBaud } from '../../link/setpoint/budget.js';
import { Deframer, frame } from '../../link/setpoint/framing.js';
import { decode, encode } from '../../link/setpoint/messages.js';

const page = readFileSync(new URL('../../docs/setpoint-protocol.md', import.meta.url), 'utf8');
const SESSION = 0x11223344;
const bytesOf = (hex) => Uint8Array.from(hex.split(' '), (pair: string) => Number.parseInt(pair, 16));
const examples = [...page.matchAll(/^fields +(.+)\npayload +(.+)\nwire +(.+)$/gm)].map(([, fields, payload, wire]) => ({
  fields: JSON.parse(fields),
  payload: bytesOf(payload),
  wire: bytesOf(wire),
}));

function payloadsOf(...chunks) {
  const payloads = [];
  const deframer = new Deframer((payload) => payloads.push(payload?.slice()));
  for (const chunk of chunks) deframer.push(chunk);
  return payloads;
}

test('the page has an example of every message, and each is what the codec writes and reads', () => {
  expect(examples.map(({ fields }) => fields.type).join()).toBe(
    'hello,welcome,outputs,move,anchor,status,ping,halt,home,probe,cancel,explain',
  );
  for (const { fields, payload, wire } of examples) {
    expect(encode(SESSION, fields)).toEqual(wire);
    expect(payloadsOf(wire)).toEqual([payload]);
    expect(decode(payload)).toEqual({ ...fields, session: SESSION });
  }
});

test("the simulator answers the page's session as the page says", () => {
  const [hello, welcome, outputs, move, anchor, status] = examples;
  const heard = [];
  const executed = [];
  const onSetpoint = (mm) => executed.push([...mm]);
  const simulator = new Simulator({
    baud: 115_200,
    firmware: (board) => new SetpointController(board, 512),
    write: (bytes) => heard.push(bytes),
    onSetpoint,
  });
  for (const { wire } of [hello, outputs, move, anchor]) simulator.receive(wire);
  simulator.catchUp();
  const answers = payloadsOf(...heard);
  expect(decode(answers[0])).toMatchObject({ ...welcome.fields, simulated: true });
  expect(answers.at(-1)).toEqual(status.payload);
  expect(executed).toEqual(Array(3).fill([4e-5, 0, -1e-9]));
});

test('the checksum is the standard CRC-32, and the stated line rate is the real bound', () => {
  expect(frame([...Buffer.from('123456789')]).slice(-5)).toEqual(bytesOf('26 39 f4 cb 00'));
  for (const machine of Object.values(MACHINE_PRESETS))
    expect(page).toContain(worstCaseBaud(machine).toLocaleString('en-US'));
});

test('any payload survives framing, noise before it and being cut anywhere', () => {
  const byte = fc.oneof(fc.constant(0), { arbitrary: fc.integer({ min: 1, max: 255 }), weight: 200 });
  const payloads = fc.array(byte, { minLength: 1, maxLength: 1000, size: 'max' });
  const survives = (payload, noise, cut) => {
    const wire = frame(payload);
    expect(wire.subarray(1, -1)).not.toContain(0);
    const at = cut % wire.length;
    expect(payloadsOf(noise, wire.subarray(0, at), wire.subarray(at)).at(-1)).toEqual(Uint8Array.from(payload));
  };
  fc.assert(fc.property(payloads, fc.uint8Array({ maxLength: 3000, size: 'max' }), fc.nat(), survives), { seed: 1 });
  for (let length = 245; length < 260; length++) survives(Array(length).fill(7), new Uint8Array(), 0);
});

test('no flipped bit gives a message, and a payload cut within a field is none', () => {
  for (const { wire } of examples)
    for (let bit = 8; bit < 8 * (wire.length - 1); bit++) {
      const damaged = wire.with(bit >> 3, wire[bit >> 3] ^ (1 << (bit & 7)));
      expect(payloadsOf(damaged).filter(Boolean)).toEqual([]);
    }
  expect(decode(examples[0].payload.slice(0, -1))).toBeUndefined();
});

test('positions at the ends of the largest travel are exact', () => {
  const anchor = { type: 'anchor', sequence: 65_535, rest: false, position: [1e14 - 1, -1e14 + 1, 2 ** 32] };
  expect(decode(payloadsOf(encode(0xffffffff, anchor))[0])).toEqual({ ...anchor, session: 0xffffffff });
});

test('the frames of the tour are what the codec writes', () => {
  const tour = readFileSync(new URL('../../docs/tour.md', import.meta.url), 'utf8');
  const frames = [...tour.matchAll(/^fields +(.+)\nwire +(.+)$/gm)];
  expect(frames).toHaveLength(4);
  for (const [, fields, wire] of frames) {
    const message = JSON.parse(fields);
    expect(encode(message.session, message)).toEqual(bytesOf(wire));
  }
});
