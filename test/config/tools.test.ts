import { expect, test } from 'vitest';
import { describeTool, findTool, parseToolLibrary, parseToolSpec, speedsOf } from '../../config/tools.js';
import { refusalOf } from '../support/inputs.js';

test('the short form reads in any letter case, and with a decimal comma', () => {
  expect(parseToolSpec('Bull:6,35:1')).toEqual({ number: 1, shape: 'bull', diameter: 6.35, cornerRadius: 1 });
});

test.each(['drill:6', 'ball', 'ball:6:1', 'ball:0', 'ball:1e3', 'bull:6:4', 'cone:6:180'])('%s is refused', (spec) => {
  expect(refusalOf(() => parseToolSpec(spec)).code).toBe('TOOL_INVALID');
});

test.each(['barrel:10:15', 'barrel:10:4:8', 'barrel:10:15:8:9', 'taper:6:0:20', 'taper:6:3:20:4', 'taperball:6:3:2'])(
  '%s is refused with its own form',
  (spec) => expect(refusalOf(() => parseToolSpec(spec)).remedy).toMatch(`Write ${spec.split(':')[0]}:`),
);

test.each([
  'cone:6:90',
  'cone:6:90:0.2',
  'barrel:10:50:16',
  'barrel:10:50:16:12',
  'barrel:10:50:16:8:1',
  'taper:6:3:20',
  'taper:6:1.5:20:0.5',
  'taperball:1:5:29',
])('%s is described as it is written', (spec) => {
  expect(describeTool(parseToolSpec(spec))).toBe(spec);
});

test('a short form finds the very tool, or else one with more sizes', () => {
  const tools = ['cone:6:90:0.2', 'cone:6:90', 'barrel:10:50:16:8:1'].map(parseToolSpec);
  const found = ['cone:6:90', 'barrel:10:50:16', 'barrel:10:50:16:8:0', 'cone:6:9'].map((spec) =>
    findTool(tools, spec),
  );
  expect(found).toEqual([tools[1], tools[2], undefined, undefined]);
});

const profile = (...corners) => {
  const outline = corners.map(([radius, height, cornerRadius]) => ({ radius, height, cornerRadius }));
  return parseToolLibrary({ tools: [{ number: 1, shape: 'profile', diameter: 6, outline }] });
};

test('outlines of one diameter are told apart', () => {
  const [a, b] = [1, 2].map((cornerMm) => describeTool(profile([3, 0, cornerMm]).tools[0]));
  expect(a).not.toBe(b);
});

test('an outline may be rounded right up to the axis', () => {
  expect(profile([3, 0, 3]).tools[0].outline).toHaveLength(1);
});

test.each([
  ['wider and steeper', () => profile([1, 2], [3, 3])],
  ['wider and steeper', () => profile([3, 0], [3, 5])],
  ['no room', () => profile([3, 0, 3.1])],
  ['half the diameter', () => profile([2, 1])],
  ['>=1', () => profile()],
])('an outline is refused with "%s" (%#)', (cause, parse) => {
  const { message, place } = refusalOf(parse);
  expect([message, place.field]).toEqual([expect.stringContaining(cause), 'tools[0].outline']);
});

test('a slower spindle keeps the chip as thick, unless a feed is given', () => {
  const tool = { ...parseToolSpec('ball:6'), feed: 2400, rpm: 24_000 };
  expect(speedsOf(tool, 12_000)).toEqual({ feed: 1200, plungeFeed: 400, rpm: 12_000 });
  expect(speedsOf(tool, 12_000, 900)).toEqual({ feed: 900, plungeFeed: 900, rpm: 12_000 });
});
